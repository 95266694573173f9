"""What a stored plan says: its figures, why an order is late, how it differs from another."""
