"""The records of what really happened: reports of work, and downtime. `terminals` and `floor_pages` have the pages."""
