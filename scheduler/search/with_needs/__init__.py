"""The search for shops with crews, tools, loads or unbroken steps: annealing on a list of operations."""
