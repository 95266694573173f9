"""The `serve` command: web server, worker and clock in one process."""
