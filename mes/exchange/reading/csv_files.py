"""Splits the text of a CSV file into rows, detecting its separator."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from mes.common.spreadsheet_text import from_text
from mes.exchange.outcome import UnreadableError
from mes.exchange.reading.dashes import is_drawn_line
from mes.exchange.reading.frames import framed_rows, is_framed
from mes.exchange.reading.sheets import HEADER_WITHIN, Cell, require_rows, within_limits
from mes.exchange.tables import TABLES
from mes.exchange.tables.description import normalized

_SENTINEL = "\N{OBJECT REPLACEMENT CHARACTER}"
_SEPARATORS = ",;\t|"
_KEPT_AS_TEXT = re.compile(r'="((?:[^"]|"")*)"')  # ="007" is how many exports keep Excel from dropping the zeros
_HEADERS = {header for table in TABLES for header in table.by_header}


def read_csv(text: str) -> tuple[list[Sequence[Cell]], str]:
    """Returns the rows and the separator."""
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise UnreadableError(f"Line {line} holds a NUL byte, so this is not plain text.")
    text = text.rstrip("\x1a")
    require_rows(text.count("\n") - 1)
    top = text[:20_000]
    fits = {
        each: _separator_score(csv.reader(top.splitlines(), delimiter=each, skipinitialspace=True))
        for each in _SEPARATORS
    }
    separator = max(fits, key=fits.__getitem__)
    if is_framed(top) and _separator_score(framed_rows(top)) >= fits[separator]:
        return within_limits(framed_rows(text)), "|"
    rows = within_limits(_rows(text, separator))
    if not rows or rows.pop() != [_SENTINEL]:
        raise UnreadableError(f"A quotation mark is left open, in row {len(rows) + 1} or the next.")
    return rows, separator


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    """Yields the rows, and then a sentinel row. An unclosed quotation mark swallows the sentinel, which reveals it."""
    with suppress(csv.Error):
        lines = io.StringIO(f"{text}\n{_SENTINEL}", newline="")
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            yield [] if is_drawn_line("".join(row)) else [_cell(cell) for cell in row]


def _cell(text: str) -> str:
    match = _KEPT_AS_TEXT.fullmatch(text.rstrip()) if text.startswith("=") else None
    return match[1].replace('""', '"') if match else from_text(text)


def _separator_score(split: Iterable[list[str]]) -> tuple[int, int]:
    """Scores a separator by the most known headers in one of the first rows or, if there are none, the most words."""
    rows = list(islice(split, HEADER_WITHIN))
    known = max((sum(normalized(cell) in _HEADERS for cell in row) for row in rows), default=0)
    return known, 0 if known else max((sum(cell[:1].isalpha() for cell in row) for row in rows), default=0)
