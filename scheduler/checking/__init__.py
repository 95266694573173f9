"""The checkers. They restate every rule in plain Python, and share no code with the methods that they check."""
