"""Queues runs, gives them to workers and tracks them to their end. `planning` and `plating` supply the solving."""
