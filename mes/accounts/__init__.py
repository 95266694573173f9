"""Sign-in, accounts, API tokens and the first administrator."""
