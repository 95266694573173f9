"""Writes lists as CSV files and as workbooks. Text always stays text: no cell becomes a formula."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from django.http import Http404, HttpResponse
from django.utils.http import content_disposition_header

from mes.common.clock_changes import clock_shift
from mes.common.spreadsheet_text import as_text
from mes.common.wording import plant_time

Cell = str | int | float | Decimal | datetime | date | time | None

_CONTENT_TYPES = {
    "json": "application/json",
    "zip": "application/zip",
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
SUFFIXES = ("xlsx", "csv")
_FORMATS = {datetime: "yyyy-mm-dd hh:mm:ss", date: "yyyy-mm-dd", time: "hh:mm:ss", int: "#,##0"}
_MOST_ROWS = 2**20
_WIDEST = 45


@dataclass(frozen=True)
class Listing:
    """The content of one sheet. `notes` are tooltips and `formats` are number formats, both by column header."""

    title: str
    headers: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    notes: Mapping[str, str] = field(default_factory=dict)
    formats: Mapping[str, str] = field(default_factory=dict)


def as_csv(listing: Listing, for_excel: bool = False) -> bytes:
    """Writes a listing as CSV, with times in ISO 8601 and the plant's offset.

    `for_excel` adds a byte-order mark, without which Excel assumes the local code page.
    """
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(listing.headers)
    writer.writerows(map(_in_csv, row) for row in listing.rows)
    return file.getvalue().encode("utf-8-sig" if for_excel else "utf-8")


def as_workbook(listings: Iterable[Listing]) -> bytes:
    """Writes one sheet for each listing.

    One that is too long continues on numbered sheets, which import as one table.
    """
    import xlsxwriter  # only an export should pay for loading it

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for listing in listings:
            rows = list(listing.rows)
            for part, first in enumerate(range(0, max(1, len(rows)), _MOST_ROWS - 1), start=1):
                sheet = book.add_worksheet(listing.title if part == 1 else f"{listing.title} {part}")
                _fill(book, sheet, listing, rows[first : first + _MOST_ROWS - 1])
    return file.getvalue()


def download(name: str, suffix: str, first: Listing, *more: Listing) -> HttpResponse:
    """Returns the listings as a file to download. A CSV file holds only the first."""
    if suffix not in SUFFIXES:
        raise Http404
    return attachment(f"{name}.{suffix}", as_csv(first, True) if suffix == "csv" else as_workbook([first, *more]))


def attachment(name: str, content: bytes | str) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, _CONTENT_TYPES[name.rpartition(".")[2]], headers=headers)


def _in_csv(cell: Cell) -> object:
    if isinstance(cell, date | time):
        return (plant_time(cell) if isinstance(cell, datetime) else cell).isoformat()
    return as_text(cell) if isinstance(cell, str) else f"{cell:f}" if isinstance(cell, Decimal) else cell


def _fill(book: Any, sheet: Any, listing: Listing, rows: Sequence[Sequence[Cell]]) -> None:
    styles = {kind: book.add_format({"num_format": pattern}) for kind, pattern in _FORMATS.items()}
    heading = book.add_format({"bold": True, "bg_color": "#e8f0f9", "bottom": 1})
    for column, header in enumerate(listing.headers):
        own = book.add_format({"num_format": listing.formats[header]}) if header in listing.formats else None
        sheet.write_string(0, column, header, heading)
        if header in listing.notes:
            sheet.write_comment(0, column, listing.notes[header], {"x_scale": 2, "y_scale": 1.3})
        width = len(header) + 2  # room for the filter's button
        for number, row in enumerate(rows, start=1):
            if (cell := _in_workbook(row[column])) is not None:
                write = sheet.write_string if isinstance(cell, str) else sheet.write
                write(number, column, cell, own or styles.get(type(cell)))
                width = max(width, len(str(cell)))
        sheet.set_column(column, column, min(_WIDEST, width + 2), own)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(listing.headers) - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _in_workbook(cell: Cell) -> Cell:
    """Converts a value for a workbook, whose cells have no UTC offset and only 15 digits.

    A value that needs more is written as text, such as a time in the hour that repeats in autumn.
    """
    if isinstance(cell, datetime):
        local = plant_time(cell)
        is_repeated = clock_shift(local) < timedelta(0)
        return local.isoformat() if is_repeated or local.year <= 1900 else local.replace(tzinfo=None)
    if isinstance(cell, Decimal):
        return float(cell) if Decimal(f"{float(cell):.15g}") == cell else f"{cell:f}"
    return None if cell == "" else cell
