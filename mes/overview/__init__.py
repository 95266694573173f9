"""The pages about the whole plant: the front page, the data check and the history of changes."""
