"""Describes every table once, in the order of import.

Import, export, the API, the templates and `docs/tables.md` are all derived from these descriptions.
"""

from mes.exchange.tables import floor, materials, plant, plating, steps

PARTS = {
    "plant": (*plant.TABLES, *steps.TABLES),
    "materials": materials.TABLES,
    "plating": plating.TABLES,
    "floor": floor.TABLES,
}
TABLES = tuple(table for tables in PARTS.values() for table in tables)
BY_NAME = {table.name: table for table in TABLES}
