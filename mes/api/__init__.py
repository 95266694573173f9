"""The API under `/api/v1/`. It is a thin caller of the functions that the pages use."""
