"""What Flowline's own management commands share."""

from argparse import ArgumentTypeError
from datetime import datetime
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from mes.common.disk import disk_fault
from mes.common.times import YEARS


class DatabaseCommand(BaseCommand):
    """A command that first checks that the database is reachable and migrated, and says what to do if not."""

    requires_system_checks: list[str] = []

    def execute(self, *arguments: Any, **options: Any) -> Any:
        if migration_state()[1]:
            self.on_old_database()
        return super().execute(*arguments, **options)

    def on_old_database(self) -> None:
        raise CommandError("The database is not set up for this release. Run the command `migrate` first.")


def migration_state() -> tuple[bool, bool]:
    """Whether the database has ever been migrated, and whether migrations are left to do."""
    try:
        executor = MigrationExecutor(connection)
    except DatabaseError as error:
        raise CommandError(f"Cannot open the database: {disk_fault(error) or error}") from error
    return bool(executor.loader.applied_migrations), bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def plant_time(text: str) -> datetime:
    """Parses a command-line time in ISO 8601. Without an offset it is in the plant's time zone."""
    try:
        time = datetime.fromisoformat(text.strip())
    except ValueError:
        time = None
    if time is None or time.year not in YEARS:
        raise ArgumentTypeError(f'"{text}" is not a time like 2027-03-22T06:00.')
    return time if timezone.is_aware(time) else timezone.make_aware(time)
