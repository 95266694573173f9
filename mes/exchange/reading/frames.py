"""Reads text tables drawn with bars and dashes: SAP's unconverted lists, Markdown, and database console output."""

import re
from collections.abc import Iterator
from itertools import pairwise

from mes.exchange.reading.dashes import is_drawn_line
from mes.exchange.reading.sheets import HEADER_WITHIN

_BARS = str.maketrans("│┃║", "|||")
_LINE_END = re.compile(r"\r\n?|\n")
_UNESCAPED_BAR = re.compile(r"(?<!\\)\|")


def is_framed(text: str) -> bool:
    """Whether the text is such a table: a line near the top has bars, and a drawn line is under it."""
    return any(_is_header(*pair) for pair in pairwise(_lines(text)[: HEADER_WITHIN + 1]))


def framed_rows(text: str) -> Iterator[list[str]]:
    """Yields a row for every line, so that row numbers in messages match the file.

    Drawn lines and repeated page titles become empty rows. Quotation marks have no special meaning.
    """
    lines = _lines(text)
    top = next(number for number, pair in enumerate(pairwise(lines)) if _is_header(*pair))
    header, titles = lines[top], set(map(_without_page_number, lines[:top]))
    for number, line in enumerate(lines):
        is_title_again = number > top and "|" not in line and _without_page_number(line) in titles
        yield [] if is_drawn_line(line) or is_title_again else _cells(line, header)


def _lines(text: str) -> list[str]:
    return _LINE_END.split(text.translate(_BARS))


def _is_header(line: str, below: str) -> bool:
    return "|" in line and not is_drawn_line(line) and is_drawn_line(below)


def _without_page_number(line: str) -> str:
    return re.sub(r"[\d\s]", "", line)


def _cells(line: str, header: str) -> list[str]:
    """Splits a line at its bars. If it has a bar under each of the header's, any others are part of a cell's text."""
    bars, columns = ([bar.start() for bar in _UNESCAPED_BAR.finditer(each)] for each in (line, header))
    edges = [-1, *(columns if set(columns) <= set(bars) else bars), len(line)]
    cells = [line[left + 1 : right].strip().replace("\\|", "|") for left, right in pairwise(edges)]
    if header.lstrip().startswith("|") and not cells[0]:
        del cells[0]
    return cells
