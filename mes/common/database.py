"""The few pieces of hand-written SQL. They work on SQLite and PostgreSQL alike, unless they say otherwise."""

import json
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.models import CASCADE, SET_NULL, ManyToOneRel, Model, QuerySet
from django.db.models.lookups import In
from django.utils import timezone
from simple_history.models import HistoricalRecords

_MOST_VALUES = 10_000
_LONG_LIST = 1000


@contextmanager
def consistent_reads() -> Iterator[None]:
    """Gives the queries inside it one snapshot of the database, without blocking writers. They must not write."""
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
    """Inserts rows of plain numbers and text, which is much faster than building model instances.

    Each statement takes many rows, because between statements the thread may wait for the GIL while it holds the write
    lock. `ending` is SQL to append, such as an `ON CONFLICT` clause.
    """
    places, at_once = f"({', '.join(['%s'] * len(columns))})", _MOST_VALUES // len(columns)
    with connection.cursor() as cursor:
        for some in (rows[first : first + at_once] for first in range(0, len(rows), at_once)):
            values = ", ".join([places] * len(some))
            cursor.execute(
                f"INSERT INTO {model._meta.db_table} ({_column_list(columns)}) VALUES {values} {ending}",
                [value for row in some for value in row],
            )


def update_rows(model: type[Model], rows: Sequence[Model], fields: Collection[str]) -> None:
    """Saves the given fields of existing rows, in the order given. Django's `bulk_update` takes many times as long."""
    database, own = connections[DEFAULT_DB_ALIAS], list(model._meta.fields)
    cells = [
        [
            value
            if (value := getattr(row, field.attname)) is None or type(value) in (int, str, bool)
            else field.get_db_prep_save(value, database)
            for field in own
        ]
        for row in rows
    ]
    changed = [_column_list([field.column or ""]) for field in own if field.name in fields]
    changes = ", ".join(f"{column} = excluded.{column}" for column in changed)
    insert_rows(model, [field.column or "" for field in own], cells, f"ON CONFLICT (id) DO UPDATE SET {changes}")


def copy_to_history(rows: QuerySet, kind: Literal["+", "~", "-"], why: str | None) -> None:
    """Writes a history record of each row as added, changed or deleted, if its model keeps a history.

    django-simple-history's `bulk_history_create` builds a model instance for each record, which makes an import hold
    the write lock two to three times as long as this one `INSERT ... SELECT` does. It also cannot record a deletion.
    """
    model = rows.model
    if not hasattr(model, "history"):
        return
    user = getattr(getattr(HistoricalRecords.context, "request", None), "user", None)
    columns = [field.column for field in model._meta.fields]
    more = {
        "history_date": connection.ops.adapt_datetimefield_value(timezone.now()),
        "history_type": kind,
        "history_change_reason": why,
        "history_user_id": user and user.pk,
    }
    ids, values = _ids(rows)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {model.history.model._meta.db_table} ({_column_list([*columns, *more])})"
            f" SELECT {_column_list(columns)}, %s, %s, %s, CAST(%s AS INTEGER) FROM {model._meta.db_table}"
            f" WHERE id IN ({ids}) ORDER BY id",
            [*more.values(), *values],
        )


def delete_rows(rows: QuerySet, why: str | None) -> None:
    """Deletes rows like `rows.delete()`, with cascades and history, but in a few statements for each table.

    Django would run one statement for each row's history record. `why` is the reason kept in the history.
    """
    for link in rows.model._meta.get_fields(include_hidden=True):
        if isinstance(link, ManyToOneRel):
            pointing = link.field.model._base_manager.filter(**{f"{link.field.name}__in": rows.values("pk")})
            if link.on_delete is CASCADE:
                delete_rows(pointing, why)
            elif link.on_delete is SET_NULL:
                pointing.update(**{link.field.name: None})
    copy_to_history(rows, "-", why)
    ids, values = _ids(rows)
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {rows.model._meta.db_table} WHERE id IN ({ids})", values)


def fingerprint(rows: QuerySet) -> int:
    """Returns a hash of a query's result, to detect changes. Hashes can be compared only within one process."""
    try:
        sql, values = rows.query.sql_with_params()
    except EmptyResultSet:
        return 0
    with connection.cursor() as cursor:
        cursor.execute(sql, values)
        return hash(frozenset(cursor.fetchall()))


def _in_on_sqlite(lookup: In, compiler: Any, database: Any) -> tuple[str, Sequence[Any]]:
    """Passes a long `__in` list as one JSON value, since SQLite allows at most 32,766 values in a statement."""
    if lookup.rhs_is_direct_value() and len(lookup.rhs) > _LONG_LIST:
        (column, own), values = lookup.process_lhs(compiler, database), lookup.process_rhs(compiler, database)[1]
        if all(isinstance(value, int | str) for value in values):
            return f"{column} IN (SELECT value FROM json_each(%s))", [*own, json.dumps(values, ensure_ascii=False)]
    return lookup.as_sql(compiler, database)


In.as_sqlite = _in_on_sqlite  # type: ignore[attr-defined]


def _ids(rows: QuerySet) -> tuple[str, Sequence[Any]]:
    return rows.order_by().values("pk").query.sql_with_params()


def _column_list(columns: Sequence[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, columns))
