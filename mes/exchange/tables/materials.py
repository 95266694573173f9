"""The tables of materials."""

from mes.exchange.tables.description import Table

TABLES: tuple[Table, ...] = ()
