"""Works out which table each sheet holds.

The first version ignored the sheets that it did not know. So beside a sheet of one of its tables, one that is only
named like a later table is still ignored.
"""

import re
from collections.abc import Collection, Sequence

from mes.exchange.options import Options
from mes.exchange.reading.headers import Header
from mes.exchange.reading.sheets import Sheet, cell_at
from mes.exchange.reading.synonyms import Rank
from mes.exchange.tables import BY_NAME, TABLES, materials, resources, steps
from mes.exchange.tables.calendars import CLOSURES
from mes.exchange.tables.description import Table, normalized, plain, spellings
from mes.exchange.tables.floor import REPORTS
from mes.exchange.tables.orders import ORDERS
from mes.exchange.tables.plant import PRODUCT_ROUTES, PRODUCTS, ROUTES
from mes.exchange.tables.resource_vocabulary import ABSENCES
from mes.exchange.tables.resources import NEEDS
from mes.exchange.tables.steps import ORDER_OPERATIONS, ROUTINGS
from mes.exchange.tables.vocabulary import TABLE_NAMES
from mes.plant.models import Crew, Product, Route, Tool
from scheduler.errors import did_you_mean

_OTHER_NAMES = {
    table: {spelling for name in names.split(", ") for spelling in spellings(name)}
    for table, names in TABLE_NAMES.items()
}
_ABSENCES = {spelling for name in ABSENCES.split(", ") for spelling in spellings(name)}
_OF_RESOURCES = {table.name for table in resources.TABLES}
_ADDED_LATER = {table.name for table in (*steps.TABLES, *materials.TABLES)} | _OF_RESOURCES


def sheet_key(sheet: Sheet) -> str:
    """Returns the key under which a sheet's table is remembered. Digits in a file name, often a date, are dropped."""
    if sheet.file and not _named(sheet.title):
        return normalized(re.sub(r"\d+", "", sheet.file)) or "#"
    return normalized(sheet.title)


def stated_names(sheet: Sheet, options: Options) -> list[str]:
    """Returns the table that a planner has chosen for the sheet, or else those that its title and its file name."""
    if chosen := options.tables.get(sheet_key(sheet)):
        return [chosen]
    return list(filter(None, map(_named, (sheet.title, sheet.file))))


def table_names(sheets: Sequence[Sheet], options: Options) -> list[str]:
    """Returns the name of each sheet's table, or "" if it is unknown."""
    first_tables = {name for sheet in sheets for name in stated_names(sheet, options)} - _ADDED_LATER
    names = _settle_resources(sheets, [_table_name(sheet, options, first_tables) for sheet in sheets], options)
    if any(names):
        return names
    # With nothing else to import, reading such a sheet names the missing column and lets the planner assign it.
    return [ORDER_OPERATIONS.name * _nearly_lists_operations(sheet, options) for sheet in sheets]


def _nearly_lists_operations(sheet: Sheet, options: Options) -> bool:
    """Whether a sheet has orders and steps, and lacks just one other column that a list of operations requires."""
    found = Header(sheet, ORDER_OPERATIONS, sheet.rows, options).columns.values()
    lacking = [column for column in ORDER_OPERATIONS.columns if column.is_required and column not in found]
    return (
        len(lacking) == 1 and lacking[0].field not in ORDER_OPERATIONS.key and bool(_lacking(sheet, REPORTS, options))
    )


def _table_name(sheet: Sheet, options: Options, first_tables: Collection[str]) -> str:
    """`first_tables` are those of the first version's tables that the import has a sheet for.

    A list of orders' operations is known by its columns, whatever it is called, unless a planner has said otherwise.
    """
    stated = stated_names(sheet, options)
    if sheet.is_exact or sheet_key(sheet) in options.tables:
        return stated[0]
    if len(set(stated)) > 1:  # a workbook of products may call its one sheet "Tools"
        stated = [name for name in stated if name not in _OF_RESOURCES or _is_clearly(sheet, BY_NAME[name], options)]
    others = [name for title in _titles(sheet) for name, known in _OTHER_NAMES.items() if title in known]
    others += [ROUTES.name] * (ROUTINGS.name in stated and ROUTES.name not in first_tables)
    is_spare = not sheet.file and not stated and {ORDERS.name, PRODUCT_ROUTES.name} <= {*first_tables}
    if is_spare and _lists_operations(sheet, "", options, first_tables):  # the workbook gives its orders their routes
        return ""
    fitting = [name for name in stated if name not in _ADDED_LATER or not _lacking(sheet, BY_NAME[name], options)]
    fitting += [name for name in others if not _lacking(sheet, BY_NAME[name], options)]
    name = next(iter(fitting or (() if first_tables else stated)), "")
    return ORDER_OPERATIONS.name if _lists_operations(sheet, name, options, first_tables) else name


def _titles(sheet: Sheet) -> list[str]:
    return [plain(re.sub(r"\d+", "", title)) for title in (sheet.title, sheet.file)]


def _settle_resources(sheets: Sequence[Sheet], names: list[str], options: Options) -> list[str]:
    """Ignores lists of staff, tools or requirements that are only kept beside a plant's tables, and finds absences.

    They are meant for planning if one has Flowline's own name and headers, if needs come with crews or tools, if they
    come alone, or if the plant has crews or tools already.
    """
    found = {*names} & _OF_RESOURCES
    absences = [not name and _lists_absences(sheet, options) for sheet, name in zip(sheets, names, strict=True)]
    if not found and not any(absences):
        return names
    is_meant = (
        any(
            name in found and _is_clearly(sheet, BY_NAME[name], options)
            for sheet, name in zip(sheets, names, strict=True)
        )
        or {NEEDS.name} < found
        or {*names} - {""} == found != set()
        or (not options.replace and (Crew.objects.exists() or Tool.objects.exists()))
    )
    if is_meant:
        return [CLOSURES.name if is_absences else name for name, is_absences in zip(names, absences, strict=True)]
    return ["" if name in found else name for name in names]


def _is_clearly(sheet: Sheet, table: Table, options: Options) -> bool:
    """Whether a planner has chosen the table for the sheet, or it has the table's name and its required headers."""
    if sheet.is_exact or sheet_key(sheet) in options.tables:
        return True
    own = {each.column for each in Header(sheet, table, sheet.rows, options).matches.values() if each.rank == Rank.OWN}
    return table.name in stated_names(sheet, options) and all(each in own for each in table.columns if each.is_required)


def _lists_absences(sheet: Sheet, options: Options) -> bool:
    if _ABSENCES.isdisjoint(_titles(sheet)):
        return False
    header = Header(sheet, CLOSURES, sheet.rows, options)
    return header.is_complete and header.index_of("crew") is not None


def _lacking(sheet: Sheet, table: Table, options: Options) -> list[str]:
    """Returns the headers that the sheet lacks to be taken for a table that it may only seem to be named after."""
    found = Header(sheet, table, sheet.rows, options).columns.values()
    needs_all = table.name in _ADDED_LATER and table is not ORDER_OPERATIONS
    needed = (each for each in table.columns if each.is_required and (needs_all or each.field in table.key))
    lacks_place = table is NEEDS and {"group", "machine"}.isdisjoint(column.field for column in found)
    return ["group"] * lacks_place + [column.header for column in needed if column not in found]


def _lists_operations(sheet: Sheet, name: str, options: Options, first_tables: Collection[str]) -> bool:
    """Whether a sheet that is named after this table, or after none, has a row for each operation of each order."""
    if name and BY_NAME[name].is_exported_under(sheet.rows[0] if sheet.rows else ()):
        return False
    header = Header(sheet, ORDER_OPERATIONS, sheet.rows, options)
    is_enough = header.is_complete or (name == ORDERS.name and _nearly_lists_operations(sheet, options))
    if not is_enough or not _lacking(sheet, REPORTS, options):  # as a plan's export has too
        return False
    if name != ORDERS.name:
        return True
    # A list of orders may show the operation that each has reached, but then it has one row for each.
    order, step = header.index_of("order") or 0, header.index_of("number") or 0
    rows = [row for row in sheet.rows[header.last + 1 :] if cell_at(row, order) or cell_at(row, step)]
    orders = {str(cell) for row in rows if (cell := cell_at(row, order))}
    if len(orders) < len(rows) and any(cell_at(row, step) for row in rows):
        return True
    if not header.is_complete or not any(column.measure for column in header.columns.values()):
        return False
    has_products = PRODUCTS.name in first_tables or Product.objects.exists()
    is_called_orders = name in stated_names(sheet, options)
    return not (is_called_orders and has_products) or Route.objects.filter(order__name__in=orders).exists()


def _named(title: str) -> str:
    """Returns the table that a title names, allowing for "Order", "orders (2)" and "orders 2027-03-22". Else ""."""
    name = normalized(re.sub(r"\d+", "", title))
    return next((each for each in BY_NAME if normalized(each) in (name, name + "s", name.removesuffix("s"))), "")


def why_ignored(sheet: Sheet, options: Options) -> str:
    for name in stated_names(sheet, options):
        needed = [f'"{header}"' for header in _lacking(sheet, BY_NAME[name], options)]
        if not needed:
            own = " and ".join(f'"{each.header}"' for each in BY_NAME[name].columns if each.is_required)
            return f"{sheet.label} was ignored. To import it as the table {name}, head its columns {own}."
        columns = f"column{'s' * (len(needed) > 1)} {', '.join(needed)}"
        return f"{sheet.label} was ignored: as the table {name}, it would need the {columns}."
    fitting = [table for table in TABLES if Header(sheet, table, sheet.rows, options).is_complete]
    best = max(fitting, key=lambda table: len(Header(sheet, table, sheet.rows, options).columns), default=None)
    hint = did_you_mean(sheet.title, BY_NAME) or (f" Its columns would fit the table {best.name}." if best else "")
    found = Header(sheet, ORDER_OPERATIONS, sheet.rows, options).columns.values()
    lacking = [column.header for column in ORDER_OPERATIONS.columns if column.is_required and column not in found]
    if len(lacking) == 1 and not hint.endswith(f"{ROUTINGS.name}."):
        hint += f' With a column "{lacking[0]}", it would be read as {ORDER_OPERATIONS.name}.'
    return f"{sheet.label} was ignored: no table has that name.{hint}"
