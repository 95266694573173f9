"""The pages of shortages, stock and receipts."""
