"""Files to sheets: grids of cells that do not yet mean anything."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import PurePath
from typing import Any

from mes.exchange.decoding import decode
from mes.exchange.report import UnreadableError
from mes.exchange.tables import TABLES, squeezed
from mes.spreadsheet_text import from_text

Cell = str | int | float | date | datetime | time | timedelta | None

CSV_SUFFIXES = (".csv", ".tsv")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
MOST_BYTES = 100 * 2**20
MOST_UNPACKED_BYTES = 5 * MOST_BYTES
HEADER_WITHIN = 30
"""Rows from the top, where titles and blank rows may stand."""
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>')
_MOST_COLUMNS = 200
_LAST_LINE = "\N{OBJECT REPLACEMENT CHARACTER}"
_SEPARATORS = ",;\t|"
_HEADERS = {header for table in TABLES for header in table.by_header}


@dataclass(frozen=True)
class Sheet:
    """`title` names the table. `label` is what messages call the sheet. `separator` is None in a workbook."""

    title: str
    label: str
    rows: Sequence[Sequence[Cell]]
    separator: str | None = None


def read_sheets(name: str, content: bytes, encoding: str | None) -> list[Sheet]:
    path = PurePath(name)
    if len(content) > MOST_BYTES:
        raise UnreadableError(f"The file is larger than {MOST_BYTES >> 20} MB.")
    if path.suffix.lower() in WORKBOOK_SUFFIXES or content.startswith(b"PK\x03\x04"):
        return _read_workbook(path, content)
    if path.suffix.lower() in CSV_SUFFIXES:
        return [_read_csv(path, decode(content, encoding))]
    raise UnreadableError("Only workbooks (.xlsx) and CSV files (.csv) can be imported. Save it as one of those.")


def _read_csv(path: PurePath, text: str) -> Sheet:
    if "\0" in text:
        raise UnreadableError(
            f"Line {text.count(chr(10), 0, text.index(chr(0))) + 1} holds a NUL byte, so this is not plain text."
        )
    text = text.rstrip("\x1a")
    separator = max(_SEPARATORS, key=lambda candidate: _fit(text[:20_000], candidate))
    # An open quotation mark would swallow all later rows without a word; a last line of our own shows if one has.
    lines = io.StringIO(f"{text}\n{_LAST_LINE}", newline="")
    rows: list[list[str]] = []
    with suppress(csv.Error):
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            rows.append([from_text(cell) for cell in row])
    if not rows or rows.pop() != [_LAST_LINE]:
        raise UnreadableError(f"A quotation mark is left open, in row {len(rows) + 1} or the next.")
    return Sheet(path.stem, path.name, rows, separator)


def _fit(text: str, separator: str) -> int:
    """The most known headers that the separator finds in one of the first lines."""
    rows = csv.reader(text.splitlines()[:HEADER_WITHIN], delimiter=separator, skipinitialspace=True)
    return max((sum(squeezed(cell) in _HEADERS for cell in row) for row in rows), default=0)


def _read_workbook(path: PurePath, content: bytes) -> list[Sheet]:
    import openpyxl  # takes a fifth of a second, which every other command would pay

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise UnreadableError(f"The workbook unpacks to more than {MOST_UNPACKED_BYTES >> 20} MB.")
        for part in archive.namelist():
            if "worksheets/" in part and (match := _UNCALCULATED.search(archive.read(part))):
                raise UnreadableError(
                    f"The formula in a cell {match[1].decode()} has never been calculated, and would read as empty. "
                    "Open the workbook in a spreadsheet program and save it."
                )
        with warnings.catch_warnings(action="ignore"):  # about styles and other parts that are not read
            workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return [Sheet(each.title, f'{path.name}, sheet "{each.title}"', list(_rows(each))) for each in workbook]
    except UnreadableError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part happens to raise
        raise UnreadableError("This is not an .xlsx workbook, or it is damaged or has a password.") from error


def _rows(worksheet: Any) -> Iterator[list[Cell]]:
    worksheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    for row in worksheet.iter_rows():
        yield [_as_shown(cell.value, cell.number_format) for cell in row[:_MOST_COLUMNS]]


def _as_shown(value: Any, number_format: str | None) -> Cell:
    """A workbook stores a date as a midnight, and 007 as 7; only the cell's format tells."""
    if (
        isinstance(value, datetime)
        and value.time() == time()
        and "h" not in re.sub(r'\[.*?]|".*?"', "", (number_format or "").lower())
    ):
        return value.date()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) and number_format and re.fullmatch("00+", number_format):
        return str(value).zfill(len(number_format))
    return value
