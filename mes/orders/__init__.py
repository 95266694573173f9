"""Orders and their pallets."""
