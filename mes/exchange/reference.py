"""The text of `docs/tables.md`."""

from mes.exchange.tables import TABLES
from mes.exchange.tables.description import Column, Table

_HEAD = """# Tables

Made by `manage.py describe_tables` from the descriptions that import and export use. Bold columns are required.
[Plant data](plant-data.md) says how files are read.
"""


def reference() -> str:
    return "\n".join([_HEAD, *map(_section, TABLES)])


def _section(table: Table) -> str:
    lines = [f"## {table.name}", "", f"{table.note} A row is known by: {', '.join(table.key_headers)}.", ""]
    lines += ["| Column | Holds | Meaning | Also headed |", "| --- | --- | --- | --- |", *map(_row, table.columns), ""]
    return "\n".join(lines)


def _row(column: Column) -> str:
    header = f"**{column.header}**" if column.is_required else column.header
    others = [name for name in column.synonyms if name.rpartition(" ")[0] != column.header or name.endswith("date")]
    return f"| {header} | {column.holds} | {column.note} | {', '.join(others)} |"
