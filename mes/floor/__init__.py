"""What really happened: reports of work, and downtime."""
