"""The order book's pages: listing orders with their planned ends, editing them, and printing pallet labels."""
