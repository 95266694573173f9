"""Converts a cell to the type of its column."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cache, partial
from typing import Any

from django.core.exceptions import ValidationError

from mes.common.quantities import as_quantity
from mes.exchange.options import Options
from mes.exchange.outcome import UnreadableError
from mes.exchange.reading.choices import read_choice
from mes.exchange.reading.date_words import days_in_english
from mes.exchange.reading.dates import at_clock, date_order, is_no_date, parse_clock, parse_date
from mes.exchange.reading.durations import read_measure
from mes.exchange.reading.headers import Header
from mes.exchange.reading.midnight import Midnights
from mes.exchange.reading.moments import as_moment, is_midnight, shift_at, skip_in_words
from mes.exchange.reading.numbers import MARKS, decimal_mark, parse_number
from mes.exchange.reading.shares import read_share
from mes.exchange.reading.sheets import Absent, Cell, cell_at
from mes.exchange.reading.statuses import STATUS, read_status
from mes.exchange.reading.step_statuses import read_step_status
from mes.exchange.tables.description import Kind, normalized
from mes.exchange.tables.steps import STEP_STATUS
from mes.plant.models.base import DECIMAL_PLACES
from mes.plant.weekdays import format_days, parse_days

_SPREADSHEET_ERROR = re.compile(
    r"#(N/A|NAME\?|GETTING_DATA|#+|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|PYTHON|ERROR)!"
    r"|NV|N/D|HIÁNYZIK|NOM\?|NÉV\?|¿NOMBRE\?|¡?(WERT|BEZUG|ZAHL|ÜBERLAUF|VALEUR|NOMBRE|VALOR|REF|DIV/0|ÉRTÉK|HIV)!)"
    r"|Err:5\d\d"
)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff\x00]")
_NEGATIVE = re.compile(r"[-\u2212](.*\d.*)|(.*\d.*)-|\((.*\d.*)\)")
_LARGEST = 10**9
EMPTY_CELL = "This cell is empty, but a value is needed."
_AS_EXPORTED = re.compile(r".*T00:00:00[+-]\d\d:\d\d")


def tidy(cell: Cell) -> Cell:
    """Trims a text cell, and removes invisible characters. An empty text becomes None."""
    if not isinstance(cell, str):
        return cell
    if not cell.isascii() or "\0" in cell:
        cell = _INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).replace("\N{NO-BREAK SPACE}", " ")
    return cell.strip() or None


class CellReader:
    """Reads the cells of one sheet, after detecting its decimal mark and its order of dates.

    `repeated` collects the times that fall in the hour repeated in autumn. `skipped` collects a note for each time that
    falls in the hour skipped in spring.
    """

    def __init__(self, header: Header, rows: Sequence[Sequence[Cell]], options: Options) -> None:
        def texts(*kinds: Kind) -> set[str]:
            indexes = [index for index, column in header.columns.items() if column.kind in kinds]
            return {cell for row in rows for index in indexes if isinstance(cell := cell_at(row, index), str)}

        self.header, self.options = header, options
        numbers = texts(Kind.WHOLE, Kind.AMOUNT, Kind.QUANTITY, Kind.SHARE)
        self.mark = MARKS[options.decimal] if options.decimal else decimal_mark(numbers)
        self.order = options.dates or date_order(texts(Kind.FROM, Kind.UNTIL))
        self.is_comma_separated = header.sheet.separator == ","
        status = header.index_of(STATUS.field)
        self.has_standard_status_header = status is not None and normalized(header.cells[status]) == normalized(
            STATUS.header
        )
        self.repeated: list[datetime] = []
        self.skipped: list[str] = []
        self._units = {index: header.unit(index) for index, column in header.columns.items() if column.measure}
        self._parse_text = cache(partial(parse_date, order=self.order, epoch=header.sheet.epoch))
        self._step_status = cache(partial(read_step_status, chosen=options.values))
        ends = [index for index, column in header.columns.items() if column.kind == Kind.UNTIL]
        found = {} if header.sheet.is_exact else {index: self._midnights(rows, index) for index in ends}
        self.midnights = [each for each in found.values() if each.count]
        self._end_of_day_columns = {index for index, each in found.items() if each.mean_end_of_day(options)}

    def read(self, row: Sequence[Cell], index: int) -> Any:
        cell, column = cell_at(row, index), self.header.columns[index]
        if cell is None or (column.kind in (Kind.FROM, Kind.UNTIL) and is_no_date(cell)):
            if self.header.table.needs_in_each_row(column):
                raise UnreadableError(EMPTY_CELL)
            return None
        if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
            raise UnreadableError(f"The cell holds the spreadsheet error {cell}.")
        match column.kind:
            case Kind.WHOLE | Kind.AMOUNT:
                return self._amount(cell, index)
            case Kind.SHARE:
                return self._share(cell, index)
            case Kind.QUANTITY:
                # Nobody writes 1.2 as 1.200, so that may well be a thousand and two hundred.
                sign, size = _signed(cell) if column.may_be_negative else (1, cell)
                return as_quantity(sign * self._number(size, may_be_thousands=str(size).endswith("0")))
            case Kind.FROM | Kind.UNTIL:
                return self._moment(row, index)
            case Kind.CLOCK:
                return parse_clock(cell)
            case Kind.CHOICE if column is STATUS:
                return read_status(str(cell), self.has_standard_status_header, self.options.values)
            case Kind.CHOICE if column is STEP_STATUS:
                return self._step_status(str(cell), self.header.cells[index])
            case Kind.CHOICE:
                return read_choice(str(cell), column.words)
            case Kind.YES_OR_NO:
                return read_choice(str(cell), column.words) == "yes"
            case Kind.DAYS:
                return _days(str(cell))
        if isinstance(cell, date | datetime | time | timedelta) and not column.is_only_shown:
            raise UnreadableError(
                f"The spreadsheet has turned this name into the date or time {cell}. Format it as text."
            )
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)

    def read_with_unit(self, row: Sequence[Cell], index: int) -> dict[str, Decimal | None]:
        """Reads a time whose unit or base quantity is in the same row. Returns values by field."""
        header, number = self.header, partial(self._number, may_be_thousands=False)
        values = header.row_units.read(row, index, header.columns[index], header.cells, self._units[index], number)
        return {name: each and round(_within_limits(each, row[index]), DECIMAL_PLACES) for name, each in values.items()}

    def _written(self, row: Sequence[Cell], index: int) -> date:
        """Parses a date as it is written, adding the time of day if that has a column of its own."""
        cell, epoch = row[index], self.header.sheet.epoch
        value = self._parse_text(cell) if isinstance(cell, str) else parse_date(cell, self.order, epoch)
        clock = cell_at(row, self.header.clocks.get(index, len(row)))
        return value if clock is None else at_clock(value, clock)

    def _moment(self, row: Sequence[Cell], index: int) -> datetime:
        value = self._written(row, index)
        if index in self._end_of_day_columns and is_midnight(value):
            value = date(value.year, value.month, value.day)
        moment = as_moment(value, at_day_end=self.header.columns[index].kind == Kind.UNTIL)
        if (shift := shift_at(value)) < timedelta(0):
            self.repeated.append(moment)
        elif shift:
            self.skipped.append(skip_in_words(value, shift))
        return moment

    def _midnights(self, rows: Sequence[Sequence[Cell]], index: int) -> Midnights:
        """Counts the cells of a date column that are at 00:00."""
        filled, midnights = 0, []
        for row in rows:
            if cell_at(row, index) not in (None, Absent.CELL):
                with suppress(UnreadableError):
                    midnights += [row[index]] * is_midnight(self._written(row, index))
                    filled += 1
        is_export = self.header.is_export_layout and all(
            _AS_EXPORTED.fullmatch(cell) for cell in midnights if isinstance(cell, str)
        )
        return Midnights(self.header.cells[index], self.header.columns[index].field, len(midnights), filled, is_export)

    def _amount(self, cell: Cell, index: int) -> int | Decimal:
        column, unit = self.header.columns[index], self._units.get(index)
        is_whole = column.kind == Kind.WHOLE
        as_number = partial(self._number, may_be_thousands=is_whole and not (unit and unit.seconds > 1))
        number = read_measure(cell, column, unit, as_number) if column.measure else as_number(cell)
        number = round(_within_limits(number, cell), DECIMAL_PLACES)
        if is_whole and number % 1:
            raise UnreadableError(f'"{cell}" is not a whole number{" of seconds" * bool(column.measure)}.')
        return int(number) if is_whole else number

    def _share(self, cell: Cell, index: int) -> Decimal:
        number = read_share(cell, self.header.cells[index], partial(self._number, may_be_thousands=False))
        return round(_within_limits(number, cell), DECIMAL_PLACES)

    def _number(self, cell: Cell, may_be_thousands: bool) -> Decimal:
        if isinstance(cell, int | float):
            return _within_limits(Decimal(str(cell)), cell)
        # Where commas separate the cells, a rate of 1.125 has a decimal point.
        is_plain = self.is_comma_separated and not may_be_thousands and "," not in str(cell)
        return _within_limits(parse_number(str(cell), self.mark or ("." if is_plain else None)), cell)


def _signed(cell: Cell) -> tuple[int, Cell]:
    """Splits a number into its sign and its size. Ledgers also write -5 as 5- or as (5)."""
    if isinstance(cell, int | float):
        return (-1 if cell < 0 else 1), abs(cell)
    found = _NEGATIVE.fullmatch(str(cell))
    return (-1, "".join(found.groups("")).strip()) if found else (1, cell)


def _within_limits(number: Decimal, cell: Cell) -> Decimal:
    if not number.is_finite() or not 0 <= number < _LARGEST:
        raise UnreadableError(f'"{cell}" must be zero or more, and less than {_LARGEST:,}.')
    return number


def _days(text: str) -> str:
    try:
        return format_days(parse_days(text))
    except ValidationError as error:
        with suppress(ValidationError):
            return format_days(parse_days(days_in_english(text) or text))
        raise UnreadableError(str(error.message)) from None
