"""Runs an installation: the `serve` command, the Celery tasks, the health check and backups."""
