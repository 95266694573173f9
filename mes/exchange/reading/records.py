"""A sheet to records: one for each row below its header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from mes.exchange.options import Options
from mes.exchange.outcome import Error, Heading, Outcome, Question, Reading, UnreadableError
from mes.exchange.reading.cells import CellReader, tidy
from mes.exchange.reading.headers import Header
from mes.exchange.reading.sheets import Absent, Cell, Sheet
from mes.exchange.tables.description import Table
from mes.wording import plant_time

_TOTAL = re.compile(
    r"(grand |sub)?(totals?|sum|summe|gesamt|összesen|razem|suma|celkem|totale|totaal|итого)\W*", re.IGNORECASE
)


@dataclass(slots=True)
class Record:
    """`values` is by field, for the columns that the sheet has; None is an empty cell. `headers` is by field too."""

    sheet: str
    row: int
    headers: Mapping[str, str]
    values: dict[str, Any]
    is_sound: bool = True

    def error(self, field: str, message: str, question: Question = "") -> Error:
        self.is_sound = False
        return Error(self.sheet, message, self.row, self.headers.get(field, field.replace("_", " ")), question)


def read_records(
    sheet: Sheet, table: Table, options: Options, outcome: Outcome, reading: Reading
) -> list[Record] | None:
    """None if the header is unusable. Fills in the `reading`."""
    rows = [[tidy(cell) for cell in row] for row in sheet.rows]
    if not any(map(_is_filled, rows)):
        outcome.notes.append(f"{sheet.label} is empty.")
        return []
    header = Header(sheet, table, rows, options)
    numbered = enumerate(rows[header.index + 1 :], start=sheet.first_row + header.index + 1)
    again = rows[header.index] if len(header.cells) > 1 else None  # a printed list repeats its header on each page
    body = {number: row for number, row in numbered if _is_filled(row) and row != again}
    if closing := [] if header.is_our_own else _closing_rows(body, header):
        numbers = ", ".join(str(number) for number in sorted(closing))
        outcome.notes.append(f"{sheet.label}: passed over row {numbers}, as a total or a footer.")
        body = {number: row for number, row in body.items() if number not in closing}
    reader = CellReader(sheet, header.columns, list(body.values()), options)
    reading.rows, reading.headings = len(body), [_heading(header, index, body, reader) for index in header.cells]
    if errors := list(header.errors()):
        outcome.errors += errors
        return None
    if ignored := [*(f'"{text}"' for text in header.unused.values()), *_without_header(header, body)]:
        outcome.notes.append(f"{sheet.label}: passed over the column{'s' * (len(ignored) > 1)} {', '.join(ignored)}.")

    headers = {column.field: header.cells[index] for index, column in header.columns.items()}
    width = max(header.cells) + 1
    records: list[Record] = []
    for number, row in body.items():
        options.progress(f"Reading {sheet.label}", len(records), len(body))
        records.append(record := Record(sheet.label, number, headers, {}))
        if sheet.separator and _is_filled(row[width:]):
            advice = f'Put a value that contains "{sheet.separator}" in quotes.'
            outcome.errors.append(record.error("", f"The row has more cells than the header. {advice}"))
        for index, column in header.columns.items():
            # A line that stops short says nothing of its last columns.
            cell = (
                row[index] if index < len(row) else Absent.CELL if sheet.separator and not column.is_required else None
            )
            try:
                if cell is not Absent.CELL:
                    record.values[column.field] = reader.read(cell, column, _clock(header, index, row))
            except UnreadableError as error:
                outcome.errors.append(record.error(column.field, str(error), error.question))
    return records


def in_words(value: object) -> str:
    """A value as it was understood, with no doubt left about its decimal mark or its month."""
    if isinstance(value, datetime):
        return f"{plant_time(value):%a %d %b %Y %H:%M:%S}".removesuffix(":00")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value.normalize():f}" if isinstance(value, Decimal) else str(value)


def _closing_rows(body: dict[int, list[Cell]], header: Header) -> list[int]:
    """Totals at the end, and a sentence alone in its row where a row needs several cells."""
    closing, needed = [], sum(column.is_required for column in header.columns.values())
    for number, row in reversed(body.items()):
        first, *others = (str(cell) for cell in row if cell is not None)
        if not (_TOTAL.fullmatch(first) or (needed > 1 and not others and first.count(" ") > 1)):
            break
        closing.append(number)
    return closing


def _without_header(header: Header, body: Mapping[int, Sequence[Cell]]) -> list[str]:
    """In a CSV file, a cell beyond the last header is an error of its row."""
    beyond = max(header.cells) if header.sheet.separator else max(map(len, body.values()), default=0)
    bare = (index for index in range(beyond) if index not in header.cells)
    return [
        f"number {index + 1}, which has no header"
        for index in bare
        if any(_is_filled(row[index : index + 1]) for row in body.values())
    ]


def _clock(header: Header, index: int, row: Sequence[Cell]) -> Cell:
    return row[other] if (other := header.clocks.get(index, len(row))) < len(row) else None


def _is_filled(cells: Sequence[Cell]) -> bool:
    return any(cell is not None for cell in cells)


def _heading(header: Header, index: int, body: Mapping[int, Sequence[Cell]], reader: CellReader) -> Heading:
    column = header.columns.get(index)
    heading = Heading(header.cells[index], column.header if column else "")
    rows = (row for row in body.values() if index < len(row) and row[index] not in (None, Absent.CELL))
    if row := next(rows, None):
        heading.written = str(row[index])
        try:
            heading.read = in_words(reader.read(row[index], column, _clock(header, index, row))) if column else ""
        except UnreadableError:
            heading.read = "?"
    return heading
