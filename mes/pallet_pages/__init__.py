"""A pallet's page, which its label leads to."""
