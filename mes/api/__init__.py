"""The API under `/api/v1/`. It is a thin layer over the functions that the pages use."""
