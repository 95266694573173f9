"""Whether migrated tables hold all that they held before."""

import json
from contextlib import suppress
from itertools import product

from tests.promises.comparing import differences

_QUANTITIES = {
    "plant.0002_steps_and_materials": {"product": ["pallet_size"]},
    "orders.0003_steps_and_materials": {"order": ["quantity"], "pallet": ["quantity", "scrap"]},
    "floor.0004_steps_and_materials": {"report": ["quantity", "good", "scrap"]},
    "planning.0005_steps_and_materials": {"plannedorder": ["quantity"], "operation": ["quantity"]},
}
_WITH_HISTORY = ("product", "order", "report")


def _whole_numbers():
    """Quantities may have decimals, so PostgreSQL has another type for them. One that is not whole comes back empty."""
    for migration, models in _QUANTITIES.items():
        app = migration.partition(".")[0]
        for model, columns in models.items():
            tables = {f"{app}_{model}": "id"} | (
                {f"{app}_historical{model}": "history_id"} if model in _WITH_HISTORY else {}
            )
            for (table, key), column in product(tables.items(), columns):
                whole = f"CAST({column} AS INTEGER)"
                yield (
                    (table, column),
                    (migration, f"SELECT {key}, CASE WHEN {whole} = {column} THEN {whole} END FROM {table}"),
                )


REWRITTEN = dict(_whole_numbers())
"""The columns that a migration has rewritten. For each `(table, column)`: that migration, and a query that gives each
row's id and former value from today's tables. A column is listed only if nothing is lost."""

_DERIVED = ("django_content_type", "auth_permission")  # Django makes these from the models


def lost_values(before, site):
    """`before` is what `Site.tables` gave before the migrations."""
    after = site.tables()
    applied = {f"{row['app']}.{row['name']}" for row in before["django_migrations"]}
    for table, rows in before.items():
        if not rows or table in _DERIVED:
            continue
        key = next(name for name in ("history_id", "id", "session_key") if name in rows[0])
        kept = {row[key]: _parsed(row) for row in after.get(table) or _renamed(rows[0], before, after)}
        for (rewritten, column), (migration, query) in REWRITTEN.items():
            if rewritten == table and migration not in applied:
                for pk, value in site.sql(query):
                    kept[pk] |= _parsed({column: value})
        yield from differences({row[key]: _parsed(row) for row in rows}, kept, table)


def _renamed(row, before, after):
    """A model that moves to another app takes its rows to a new table, which is known by its columns."""
    return next(
        (rows for name, rows in after.items() if name not in before and rows and row.keys() <= rows[0].keys()), []
    )


def _parsed(row):
    """SQLite keeps JSON as text."""
    parsed = dict(row)
    for column, value in row.items():
        if isinstance(value, str) and value.startswith(("{", "[")):
            with suppress(ValueError):
                parsed[column] = json.loads(value)
    return parsed
