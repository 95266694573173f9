"""The pages of the order book: orders beside the current plan, changes to them, and their labels."""
