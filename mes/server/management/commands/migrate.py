from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from django.core.management.base import CommandError
from django.core.management.commands import migrate
from django.db import connection

from mes.common.commands import migration_state
from mes.common.refusal import RefusedError
from mes.server.backups import back_up


class Command(migrate.Command):
    help = "Create or upgrade the database. The embedded one is backed up first."
    requires_system_checks: list[str] = []

    def handle(self, *arguments: Any, **options: Any) -> None:
        has_data, is_behind = migration_state()
        only_looks = options["plan"] or options["check_unapplied"]
        if connection.vendor == "sqlite" and has_data and (is_behind or options["migration_name"]) and not only_looks:
            try:
                self.stdout.write(f"Backed up to {back_up(occasion='before-migrate')}")
            except RefusedError as refusal:
                raise CommandError(f"Nothing was migrated, since there is no backup. {refusal}") from refusal
        with _keeping_next_ids() if connection.vendor == "sqlite" and has_data and not only_looks else nullcontext():
            super().handle(*arguments, **options)


@contextmanager
def _keeping_next_ids() -> Iterator[None]:
    """Keeps SQLite from giving a deleted row's id to a new row, which plans and history would take for the old one.

    A migration that rebuilds a table sets its counter back to the highest id that is left.
    """
    with connection.cursor() as cursor:
        cursor.execute("SELECT seq, name FROM sqlite_sequence")
        counters = cursor.fetchall()
    yield
    with connection.cursor() as cursor:
        cursor.executemany("UPDATE sqlite_sequence SET seq = MAX(seq, %s) WHERE name = %s", counters)
