"""Turns records into database rows. Everything is staged in memory, and only `Changes.write` writes."""
