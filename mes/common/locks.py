"""Transactions for changes to master data, orders and shop-floor records.

To avoid deadlocks, locks are always taken in the same order: the plant, a machine, an order, then any other row. SQLite
has only one write lock, which every transaction takes as it begins.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

_PLANT = 0x466C6F77  # the number of PostgreSQL's advisory lock: "Flow"


@contextmanager
def writing() -> Iterator[None]:
    """A transaction for changing a few rows. Many can run at once, but they all wait for `writing_alone`."""
    with _transaction_with_lock("pg_advisory_xact_lock_shared"):
        yield


@contextmanager
def writing_alone() -> Iterator[None]:
    """A transaction that shuts out all other writers, for imports. It must not be nested in `writing`."""
    with _transaction_with_lock("pg_advisory_xact_lock"):
        yield


@contextmanager
def _transaction_with_lock(lock: str) -> Iterator[None]:
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute(f"SELECT {lock}(%s)", [_PLANT])
        yield
