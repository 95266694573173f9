"""Reads files into sheets, and sheets into records. Nothing here writes to the database."""
