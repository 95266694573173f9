"""The life of a run, from the queue to its end. `planning` and `plating` each supply the work that it does."""
