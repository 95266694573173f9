"""Index arrays, working time and the one simulator that turns sequences into times."""
