"""A pallet's page, which the QR code on its label opens."""
