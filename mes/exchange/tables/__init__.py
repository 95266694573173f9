"""Describes every table once.

Import, export, the API, the templates and `docs/tables.md` are all derived from these descriptions.
"""

from mes.exchange.tables import floor, materials, plant, plating, resources, steps

PARTS = {
    "plant": (*plant.TABLES, *steps.TABLES),
    "crews": resources.TABLES,
    "materials": materials.TABLES,
    "plating": plating.TABLES,
    "floor": floor.TABLES,
}
TABLES = tuple(table for tables in PARTS.values() for table in tables)
BY_NAME = {table.name: table for table in TABLES}
