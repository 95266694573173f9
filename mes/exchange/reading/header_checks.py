"""Reports the errors in a sheet's header, and the guesses that were made in reading it."""

import re
from collections.abc import Iterator
from difflib import get_close_matches

from mes.exchange.options import Options
from mes.exchange.outcome import Error
from mes.exchange.reading.durations import unit_error
from mes.exchange.reading.headers import Header
from mes.exchange.reading.synonyms import Rank, is_physical_weight, match, shares_a_word
from mes.exchange.reading.table_names import stated_names
from mes.exchange.reading.units import is_unit
from mes.exchange.tables import steps
from mes.exchange.tables.description import Kind, normalized

_CODE = re.compile(r"(\b(no|nr|number|id|code|ref)|#)\W*$", re.IGNORECASE)


def header_notes(header: Header, options: Options) -> Iterator[str]:
    """Yields a note for each guess that was made about the sheet's table, units or columns."""
    label = header.sheet.label
    fields = {column.field for column in header.columns.values()}
    if header.table in steps.TABLES and "group" in fields and not fields & {*header.table.one_of, "fixed_minutes"}:
        yield f"{label} has no column of run times. A new step goes by the machines' rates, or else takes no time."
    is_named = header.table.name in stated_names(header.sheet, options)
    if not is_named and header.table is not steps.ORDER_OPERATIONS:  # which is known by its columns
        yield f"{label} was read as the table {header.table.name}."
    if header.last != header.index:
        units = ", ".join(
            f'"{header.cells[index]}" in {header.under[index]}' for index in header.columns if index in header.under
        )
        yield f"{label}: took row {header.sheet.first_row + header.last} for a row of units{units and f': {units}'}."
    for index, column in header.columns.items():
        rivals = [
            f'"{text}"'
            for other, text in header.unused.items()
            if (found := header.matches.get(other)) and found.column is column and found.rank != Rank.NAME
        ]
        read = f'{label}: read the column "{header.cells[index]}" as "{column.header}"'
        if rivals:
            yield f"{read}, and not {' or '.join(rivals)}."
        elif header.matches[index].is_guess and column.kind != Kind.NAME:  # names are checked against their table
            yield f"{read}. If it is something else, rename it or say so in the preview."


def header_errors(header: Header) -> Iterator[Error]:
    label, table, number = header.sheet.label, header.table, header.sheet.first_row + header.index
    if not header.columns:
        expected = ", ".join(column.header for column in table.columns)
        yield Error(label, f"No header row was found. The table {table.name} has the columns: {expected}.")
        return
    for index in header.columns:
        if message := _fault(header, index):
            yield Error(label, message, number, header.cells[index])
    lacking = (column for column in table.columns if column not in header.columns.values())
    absent = {normalized(column.header): column for column in lacking if not table.can_spare(column)}
    for text in header.unknown.values():
        if match(text, table) or is_physical_weight(text):
            continue
        # Ignoring a misspelt column would silently drop a constraint.
        near = get_close_matches(normalized(text), absent, n=1, cutoff=0.75)
        near += [name for name in absent if len(name) > 2 and normalized(text).startswith(name)]
        if near:
            meant = absent.pop(near[0]).header
            message = f'There is no such column. If it is "{meant}", call it that; if not, remove it.'
            yield Error(label, message, number, text)
    for column in absent.values():
        if column.is_required and column.field in table.key:
            yield Error(label, "This column is missing.", number, column.header)


def _fault(header: Header, index: int) -> str:
    column, found = header.columns[index], header.matches[index]
    if (first := header.index_of(column.field)) != index and first is not None:
        return (
            f'There are two columns for "{column.header}": this and "{header.cells[first]}". '
            "Remove one, or ignore it in the preview."
        )
    if found.is_guess and column.field == "name":
        is_name = normalized(header.cells[index]) == "name"
        for other, text in header.unknown.items():
            if other not in header.matches and _CODE.search(text) and (is_name or shares_a_word(text, column)):
                return f'The {column.header} may be this column or "{text}". Rename the right one to "{column.header}".'
    if not column.measure:
        return ""
    if index in header.under and not is_unit(header.under[index]):
        return f'"{header.under[index]}" under this header is not a known unit. Use h, min or s.'
    return unit_error(unit, column) if (unit := header.unit(index)) else ""
