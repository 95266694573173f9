"""Rows to a problem: the plant, its orders, pins, and what a planner only supposes."""
