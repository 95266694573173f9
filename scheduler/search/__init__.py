"""What `auto` does."""
