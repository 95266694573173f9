"""The records of orders and their pallets. Their pages are in `order_pages` and `pallet_pages`."""
