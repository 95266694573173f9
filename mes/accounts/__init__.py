"""Sign-in and the first administrator."""
