"""Transactions that change the plant, its orders or the floor's records.

Locks are taken in one order everywhere, so that no two writers wait for each other: first the plant, then a machine,
then an order, and then any other row. SQLite has one write lock, which every transaction takes as it begins.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

_PLANT = 0x466C6F77  # the number of PostgreSQL's advisory lock: "Flow"


@contextmanager
def writing() -> Iterator[None]:
    """For a change to a few rows. Any number of these run side by side, but none beside `writing_alone`."""
    with _holding("pg_advisory_xact_lock_shared"):
        yield


@contextmanager
def writing_alone() -> Iterator[None]:
    """For an import, which changes many rows in any order. It must not be nested in `writing`."""
    with _holding("pg_advisory_xact_lock"):
        yield


@contextmanager
def _holding(lock: str) -> Iterator[None]:
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute(f"SELECT {lock}(%s)", [_PLANT])
        yield
