"""A sheet to records: find its table and its header, and read every cell as what its column holds."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

from django.core.exceptions import ValidationError

from mes.exchange.dates import date_order, parse_clock, parse_moment
from mes.exchange.numbers import MARKS, decimal_mark, parse_number
from mes.exchange.report import Error, Options, Report, UnreadableError
from mes.exchange.sheets import HEADER_WITHIN, Cell, Sheet
from mes.exchange.tables import TABLES, Column, Kind, Table, squeezed
from mes.plant.models.base import DECIMAL_PLACES
from mes.plant.weekdays import format_days, parse_days

_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|#+)")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff\x00]")
_LARGEST = 10**9


@dataclass
class Record:
    """`values` is by field, for the columns that the sheet has; None is an empty cell. `headers` is by field too."""

    sheet: str
    row: int
    headers: Mapping[str, str]
    values: dict[str, Any]
    is_sound: bool = True

    def error(self, field: str, message: str) -> Error:
        self.is_sound = False
        return Error(self.sheet, message, self.row, self.headers.get(field, field.replace("_", " ")))


def find_table(title: str) -> Table | None:
    """Also under a name such as "Order", "orders (2)" or "orders 2027-03-22"."""
    name = squeezed(re.sub(r"\d+", "", title))
    return next((table for table in TABLES if squeezed(table.name) in (name, name + "s")), None)


def read_records(sheet: Sheet, table: Table, options: Options, report: Report) -> list[Record] | None:
    """None if the header is unusable."""
    rows = [[_tidy(cell) for cell in row] for row in sheet.rows]
    if all(cell is None for row in rows for cell in row):
        report.notes.append(f"{sheet.label} is empty.")
        return []
    top = max(range(min(len(rows), HEADER_WITHIN)), key=lambda index: len(_known_headers(table, rows[index])))
    errors = list(_header_errors(sheet, table, top + 1, rows[top]))
    if errors:
        report.errors += errors
        return None
    columns = _known_headers(table, rows[top])
    if ignored := [f'"{cell}"' for index, cell in enumerate(rows[top]) if cell is not None and index not in columns]:
        report.notes.append(f"{sheet.label}: passed over the column{'s' * (len(ignored) > 1)} {', '.join(ignored)}.")

    body = {
        number: row
        for number, row in enumerate(rows[top + 1 :], start=top + 2)
        if any(cell is not None for cell in row)
    }
    reader = _CellReader(sheet, table, columns, list(body.values()), options)
    headers = {column.field: str(rows[top][index]) for index, column in columns.items()}
    width = max(index for index, cell in enumerate(rows[top]) if cell is not None) + 1
    records = []
    for number, row in body.items():
        records.append(record := Record(sheet.label, number, headers, {}))
        if sheet.separator and any(cell is not None for cell in row[width:]):
            message = (
                f'The row has more cells than the header. Put a value that contains "{sheet.separator}" in quotes.'
            )
            report.errors.append(record.error("", message))
        for index, column in columns.items():
            if sheet.separator and index >= len(row) and not column.is_required:
                continue  # a line that stops short says nothing of its last columns
            try:
                record.values[column.field] = reader.read(row[index] if index < len(row) else None, column)
            except UnreadableError as error:
                report.errors.append(record.error(column.field, str(error)))
    return records


def _tidy(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    if not cell.isascii():
        cell = _INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).replace("\N{NO-BREAK SPACE}", " ")
    return cell.strip() or None


def _known_headers(table: Table, row: Sequence[Cell]) -> dict[int, Column]:
    """A column's own header goes before its synonyms, which are then taken for other data."""
    found = {index: table.by_header.get(squeezed(str(cell))) for index, cell in enumerate(row) if cell is not None}
    exact = {
        index for index, column in found.items() if column and squeezed(str(row[index])) == squeezed(column.header)
    }
    taken = {found[index] for index in exact}
    return {index: column for index, column in found.items() if column and (index in exact or column not in taken)}


def _header_errors(sheet: Sheet, table: Table, number: int, row: Sequence[Cell]) -> Iterator[Error]:
    columns = _known_headers(table, row)
    if not columns:
        expected = ", ".join(column.header for column in table.columns)
        yield Error(sheet.label, f"No header row was found. The table {table.name} has the columns: {expected}.")
        return
    absent = {squeezed(column.header): column for column in table.columns if column not in columns.values()}
    for index, cell in enumerate(row):
        if index in columns:
            if columns[index] in (column for other, column in columns.items() if other < index):
                yield Error(sheet.label, f'There are two columns for "{columns[index].header}".', number, str(cell))
        elif cell is not None and (header := squeezed(str(cell))):
            # Passing over a misspelt column would drop a constraint without a word.
            near = get_close_matches(header, absent, n=1, cutoff=0.75)
            near += [name for name in absent if len(name) > 2 and header.startswith(name)]
            if near:
                meant = absent.pop(near[0]).header
                message = f'There is no such column. If it is "{meant}", call it that; if not, remove it.'
                yield Error(sheet.label, message, number, str(cell))
    for column in absent.values():
        if column.is_required and column.field in table.key:
            yield Error(sheet.label, "This column is missing.", number, column.header)


class _CellReader:
    """Knows how one sheet writes its numbers and dates."""

    def __init__(
        self,
        sheet: Sheet,
        table: Table,
        columns: Mapping[int, Column],
        rows: Sequence[Sequence[Cell]],
        options: Options,
    ) -> None:
        def texts(*kinds: Kind) -> set[str]:
            indexes = [index for index, column in columns.items() if column.kind in kinds]
            return {
                cell for row in rows for index in indexes if index < len(row) and isinstance(cell := row[index], str)
            }

        self.mark = MARKS[options.decimal] if options.decimal else decimal_mark(texts(Kind.WHOLE, Kind.AMOUNT))
        self.order = options.dates or date_order(texts(Kind.FROM, Kind.UNTIL))
        self.table = table
        self.is_comma_separated = sheet.separator == ","

    def read(self, cell: Cell, column: Column) -> Any:
        if cell is None:
            if column.is_required:
                raise UnreadableError("This cell is empty, but a value is needed.")
            return None
        if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
            raise UnreadableError(f"The cell holds the spreadsheet error {cell}.")
        match column.kind:
            case Kind.WHOLE | Kind.AMOUNT:
                return self._number(cell, is_whole=column.kind == Kind.WHOLE)
            case Kind.FROM | Kind.UNTIL:
                return parse_moment(cell, self.order, at_day_end=column.kind == Kind.UNTIL)
            case Kind.CLOCK:
                return parse_clock(cell)
            case Kind.CHOICE:
                return self._choice(str(cell), column)
            case Kind.DAYS:
                try:
                    return format_days(parse_days(str(cell)))
                except ValidationError as error:
                    raise UnreadableError(error.message) from None
        if isinstance(cell, date | datetime | time):
            raise UnreadableError(
                f"The spreadsheet has turned this name into the date or time {cell}. Format it as text."
            )
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)

    def _choice(self, text: str, column: Column) -> str:
        choices = dict(self.table.model._meta.get_field(column.field).choices)  # type: ignore[union-attr, arg-type]
        for value, label in choices.items():
            if squeezed(text) in (value, squeezed(label)):
                return value
        raise UnreadableError(f'"{text}" is not one of: {", ".join(choices)}.')

    def _number(self, cell: Cell, is_whole: bool) -> int | Decimal:
        if isinstance(cell, int | float):
            number = Decimal(str(cell))
        else:
            # Where commas separate the cells, a rate of 1.125 has a decimal point.
            is_plain = self.is_comma_separated and not is_whole and "," not in str(cell)
            number = parse_number(str(cell), self.mark or ("." if is_plain else None))
        if not number.is_finite() or not 0 <= number < _LARGEST:
            raise UnreadableError(f'"{cell}" must be zero or more, and less than {_LARGEST:,}.')
        number = round(number, DECIMAL_PLACES)
        if is_whole and number % 1:
            raise UnreadableError(f'"{cell}" is not a whole number.')
        return int(number) if is_whole else number
