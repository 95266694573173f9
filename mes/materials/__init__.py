"""Bills of materials, stock and receipts, and how their supply is given to orders."""
