"""Reads a cell as what its column holds."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError

from mes.exchange.options import Options
from mes.exchange.outcome import UnreadableError
from mes.exchange.reading.dates import at_clock, date_order, parse_clock, parse_moment
from mes.exchange.reading.numbers import MARKS, decimal_mark, parse_number
from mes.exchange.reading.sheets import Cell, Sheet
from mes.exchange.tables.description import Column, Kind, squeezed
from mes.plant.models.base import DECIMAL_PLACES
from mes.plant.weekdays import format_days, parse_days

_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|#+)")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff\x00]")
_LARGEST = 10**9
_OTHER_WORDS = {
    "true": "yes",
    "1": "yes",
    "x": "yes",
    "false": "no",
    "0": "no",
    "onhold": "held",
    "canceled": "cancelled",
}


def tidy(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    if not cell.isascii() or "\0" in cell:
        cell = _INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).replace("\N{NO-BREAK SPACE}", " ")
    return cell.strip() or None


class CellReader:
    """Knows how one sheet writes its numbers and dates."""

    def __init__(
        self,
        sheet: Sheet,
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
        self.is_comma_separated = sheet.separator == ","

    def read(self, cell: Cell, column: Column, clock: Cell = None) -> Any:
        """`clock` is a date's time of day, from a column of its own."""
        if cell is None:
            if column.is_required:
                raise UnreadableError("This cell is empty, but a value is needed.")
            return None
        if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
            raise UnreadableError(f"The cell holds the spreadsheet error {cell}.")
        match column.kind:
            case Kind.WHOLE | Kind.AMOUNT:
                return self._number(cell, is_whole=column.kind == Kind.WHOLE)
            case Kind.FROM | Kind.UNTIL if clock is not None:
                return at_clock(parse_moment(cell, self.order, at_day_end=False), clock)
            case Kind.FROM | Kind.UNTIL:
                return parse_moment(cell, self.order, at_day_end=column.kind == Kind.UNTIL)
            case Kind.CLOCK:
                return parse_clock(cell)
            case Kind.CHOICE:
                return _choice(str(cell), column.choices)
            case Kind.YES_OR_NO:
                return _choice(str(cell), ("yes", "no")) == "yes"
            case Kind.DAYS:
                try:
                    return format_days(parse_days(str(cell)))
                except ValidationError as error:
                    raise UnreadableError(str(error.message)) from None
        if isinstance(cell, date | datetime | time | timedelta):
            raise UnreadableError(
                f"The spreadsheet has turned this name into the date or time {cell}. Format it as text."
            )
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)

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


def _choice(text: str, choices: Sequence[str]) -> str:
    if (word := _OTHER_WORDS.get(squeezed(text), squeezed(text))) not in choices:
        raise UnreadableError(f'"{text}" is not one of: {", ".join(choices)}.')
    return word
