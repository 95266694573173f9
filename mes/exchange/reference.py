"""Generates `docs/tables.md` from the table descriptions."""

from mes.exchange.tables import TABLES
from mes.exchange.tables.description import Column, Table
from mes.exchange.tables.vocabulary import TABLE_NAMES

_HEAD = """# Tables

Made by `manage.py describe_tables` from the descriptions that import and export use. Bold columns are required.
[Plant data](plant-data.md) says how files are read. A header in *italics* may mean something else, so any other
header is preferred, and the import says when it has used one. A column of names may also be headed with `No.`, `ID`,
`Code` and the like, and a column of durations with any unit.
"""


def reference() -> str:
    return "\n".join([_HEAD, *map(_section, TABLES)])


def _section(table: Table) -> str:
    lines = [f"## {table.name}", "", f"{table.note} A row is identified by: {', '.join(table.key_headers)}.", ""]
    if names := TABLE_NAMES.get(table.name):
        lines += [f"Also named: {names}.", ""]
    lines += ["| Column | Holds | Meaning | Also headed |", "| --- | --- | --- | --- |"]
    return "\n".join([*lines, *(_row(table, column) for column in table.columns), ""])


def _row(table: Table, column: Column) -> str:
    header = f"**{column.header}**" if column.is_required else column.header
    others = [*column.synonyms, *table.other_headers(column), *(f"*{each}*" for each in table.weak_headers(column))]
    return f"| {header} | {column.holds} | {column.note} | {', '.join(dict.fromkeys(others))} |"
