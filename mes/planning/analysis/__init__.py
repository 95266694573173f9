"""Analyses a stored plan: its figures, why an order is late, and how it differs from another plan."""
