"""Sheets of raw cells, the limits on their size, and helpers for the readers of all file formats."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import Enum
from typing import Any

from mes.exchange.outcome import UnreadableError


class Absent(Enum):
    CELL = "The row does not have this column, so the stored value stays."


Cell = str | int | float | date | datetime | time | timedelta | Absent | None

MOST_BYTES = 100 * 2**20
MOST_UNPACKED_BYTES = 5 * MOST_BYTES
MOST_ROWS = 2**20
MOST_COLUMNS = 1000
MOST_CELLS = 20_000_000
_CODE_FORMAT = re.compile(r'((?:"[^"]*"|\\.|-)*)(0(?:0|\\?-)*0)')  # such as 000, 000-000 and "PO-"00000
HEADER_WITHIN = 30
"""The header must be within this many rows of the top. Titles and blank rows may come before it."""
USUAL_EPOCH = date(1899, 12, 30)
LONGEST_DURATION = timedelta(days=10_000)
"""A cell formatted as hours that holds more than this is a date and time, not a duration."""


@dataclass(frozen=True)
class Sheet:
    """A grid of raw cells.

    title: the sheet's name, which should name its table.
    label: what messages call the sheet.
    separator: that of a CSV file, or None for a workbook.
    file: the file's name if this is its only non-empty sheet. It names the table if `title` does not.
    first_row: the number that messages give to the first row.
    is_exact: a program made the sheet, so nothing is guessed and no remembered choice applies.
    epoch: the day of serial number 0. Some workbooks count dates from 1904.
    """

    title: str
    label: str
    rows: Sequence[Sequence[Cell]]
    separator: str | None = None
    file: str = ""
    first_row: int = 1
    is_exact: bool = False
    is_hidden: bool = False
    epoch: date = USUAL_EPOCH


@dataclass(frozen=True)
class Grid:
    """A workbook's sheet as it is stored. Rows and columns count from 0.

    Each of `merged` is the column, first row and last row of a merged cell. Each of `uncalculated` is the row and
    column of a formula without a result.
    """

    rows: list[Sequence[Cell]]
    merged: Sequence[tuple[int, int, int]]
    is_hidden: bool
    epoch: date = USUAL_EPOCH
    uncalculated: Sequence[tuple[int, int]] = ()

    def as_seen(self) -> list[Sequence[Cell]]:
        """Returns the rows with each merged cell's value copied to all the rows that it spans."""
        rows, filled = list(self.rows), 0
        for column, first, last in self.merged:
            if first < len(rows) and column < len(rows[first]):
                for number in range(first + 1, min(last + 1, len(rows))):
                    require_rows((filled := filled + 1) // 4)
                    row = [*rows[number], *[None] * (column + 1 - len(rows[number]))]
                    rows[number] = [*row[:column], rows[first][column], *row[column + 1 :]]
        return rows


def require_rows(count: int) -> None:
    if count > MOST_ROWS:
        raise UnreadableError(f"A sheet has more than {MOST_ROWS:,} rows. Split it.")


def within_limits(rows: Iterable[Sequence[Cell]]) -> list[Sequence[Cell]]:
    kept: list[Sequence[Cell]] = []
    cells = 0
    for row in rows:
        cells += len(row)
        if len(row) > MOST_COLUMNS and any(cell not in (None, "") for cell in row[MOST_COLUMNS:]):
            raise UnreadableError(f"Row {len(kept) + 1:,} has more than {MOST_COLUMNS:,} columns.")
        if cells > MOST_CELLS:
            raise UnreadableError(f"A sheet has more than {MOST_CELLS:,} cells. Split it, or remove columns.")
        kept.append(row[:MOST_COLUMNS])
        require_rows(len(kept))
    return kept


def cell_at(row: Sequence[Cell], index: int) -> Cell:
    """Returns the cell, or None if the row is too short."""
    return row[index] if index < len(row) else None


def as_duration(length: timedelta) -> time | timedelta:
    """Rounds to milliseconds, a spreadsheet's precision. Less than a day becomes a `time`: it may be a time of day."""
    length = timedelta(milliseconds=round(length / timedelta(milliseconds=1)))
    return (datetime.min + length).time() if length.days == 0 else length


def format_codes(number_format: str | None) -> str:
    """Returns a number format in lower case, without its colours, language and quoted text."""
    return re.sub(r'\[.*?]|".*?"|\\.', "", (number_format or "").lower())


def as_shown(value: Any, number_format: str | None) -> Cell:
    """Applies a cell's number format where it changes the meaning: a date is stored as a midnight, and 007 as 7."""
    if isinstance(value, datetime) and value.time() == time() and "h" not in format_codes(number_format):
        return value.date()
    if isinstance(value, str):
        return value.replace("_x000D_", "\r")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) and value >= 0 and (code := _CODE_FORMAT.fullmatch(number_format or "")):
        digits, pattern = list(str(value).zfill(code[2].count("0"))), code[2].replace("\\", "")
        filled = [digits.pop() if place == "0" else place for place in reversed(pattern)]
        return re.sub(r'["\\]', "", code[1]) + "".join(digits + filled[::-1])
    return value
