"""Plating lines: their tanks, recipes and loads, and the hoist's schedules."""
