"""Stores the tables of materials."""

from mes.exchange.storing.rows import TableStore
from mes.exchange.tables.description import Table

STORES: dict[Table, type[TableStore]] = {}
