"""The little SQL that is written by hand. It is the same for both databases, unless it says otherwise."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import connection, transaction
from django.db.models import Model
from django.utils import timezone
from simple_history.models import HistoricalRecords

_MOST_VALUES = 10_000


@contextmanager
def consistent_reads() -> Iterator[None]:
    """Its queries all see one moment, and hold up no writer. Nothing may be written in it."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "sqlite":
        with connection.cursor() as cursor:  # Django's own transaction would take the write lock
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")
    else:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield


def insert_rows(model: type[Model], columns: Sequence[str], rows: Sequence[Sequence[Any]], ending: str = "") -> None:
    """For numbers and text by the hundred thousand, where model instances would take most of the time.

    Many rows go in one statement: between statements the thread waits for its turn, and it holds the write lock.
    """
    places, at_once = f"({', '.join(['%s'] * len(columns))})", _MOST_VALUES // len(columns)
    with connection.cursor() as cursor:
        for some in (rows[first : first + at_once] for first in range(0, len(rows), at_once)):
            values = ", ".join([places] * len(some))
            cursor.execute(
                f"INSERT INTO {model._meta.db_table} ({_listed(columns)}) VALUES {values} {ending}",
                [value for row in some for value in row],
            )


def copy_to_history(model: Any, ids: Sequence[int], is_change: bool, why: str) -> None:
    """What saving each of these rows would have added to their history."""
    user = getattr(getattr(HistoricalRecords.context, "request", None), "user", None)
    columns = [field.column for field in model._meta.fields]
    more = {
        "history_date": connection.ops.adapt_datetimefield_value(timezone.now()),
        "history_type": "~" if is_change else "+",
        "history_change_reason": why,
        "history_user_id": user and user.pk,
    }
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {model.history.model._meta.db_table} ({_listed([*columns, *more])})"
            f" SELECT {_listed(columns)}, %s, %s, %s, CAST(%s AS INTEGER) FROM {model._meta.db_table}"
            f" WHERE id IN ({', '.join(['%s'] * len(ids))}) ORDER BY id",
            [*more.values(), *ids],
        )


def _listed(columns: Sequence[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, columns))
