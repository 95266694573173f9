"""The page at each machine, on which operators report their work."""
