"""Reads OpenDocument workbooks.

It parses the XML itself, since it needs each cell's shown text to tell a date from a midnight, and 007 from 7.
"""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import repeat
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from mes.exchange.reading.sheets import (
    LONGEST_DURATION,
    MOST_COLUMNS,
    MOST_ROWS,
    USUAL_EPOCH,
    Cell,
    Grid,
    as_duration,
    within_limits,
)

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")


def read_ods(archive: ZipFile) -> dict[str, Grid]:
    events, hidden_styles, grids = iterparse(archive.open("content.xml"), ("start", "end")), set(), {}
    epoch = USUAL_EPOCH
    for event, element in events:
        if event == "end" and any(each.get(f"{_TABLE}display") == "false" for each in element):
            hidden_styles.add(element.get(f"{_STYLE}name", ""))
        elif element.tag == f"{_TABLE}null-date":
            epoch = date.fromisoformat(element.get(f"{_TABLE}date-value", str(USUAL_EPOCH))[:10])
        elif event == "start" and element.tag == f"{_TABLE}table":
            merged: list[tuple[int, int, int]] = []
            uncalculated: list[tuple[int, int]] = []
            title, is_hidden = element.get(f"{_TABLE}name", ""), element.get(f"{_TABLE}style-name") in hidden_styles
            rows = within_limits(_rows(events, epoch, merged, uncalculated))
            grids[title] = Grid(rows, merged, is_hidden, epoch, uncalculated)
    return grids


def _rows(
    events: Iterator[tuple[str, Element]],
    epoch: date,
    merged: list[tuple[int, int, int]],
    uncalculated: list[tuple[int, int]],
) -> Iterator[list[Cell]]:
    """Yields the rows of one sheet, and adds to `merged` and `uncalculated`.

    Equal rows and cells are stored once with a repeat count. Empty ones pad the sheet to its full size, and are
    dropped.
    """
    number = blank = 0
    for element in (element for event, element in events if event == "end"):
        if element.tag == f"{_TABLE}table":
            return
        if element.tag == f"{_TABLE}table-row":
            count = min(int(element.get(f"{_TABLE}number-rows-repeated", 1)), MOST_ROWS + 1)
            cells, heights = _cells(element, epoch)
            uncalculated += [(number, column) for column in _uncalculated(element)]
            merged += [(column, number, number + height - 1) for column, height in heights.items() if height > 1]
            if cells:
                yield from repeat([], blank)
                yield from repeat(cells, count)
            number, blank = number + count, 0 if cells else blank + count
            element.clear()


def _cells(row: Element, epoch: date) -> tuple[list[Cell], dict[int, int]]:
    """Returns a row's cells and, by column, the number of rows that each cell spans."""
    cells: list[Cell] = []
    blank, heights = 0, {}
    for cell in row:
        count = min(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), MOST_COLUMNS + 1)
        if (value := _value(cell, epoch)) is not None and len(cells) <= MOST_COLUMNS:
            heights[len(cells) + blank] = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
            cells += [None] * min(blank, MOST_COLUMNS) + [value] * count
        blank = blank + count if value is None else 0
    return cells, heights


def _uncalculated(row: Element) -> Iterator[int]:
    """Yields the columns whose formulas have no result. A program that calculates one also stores its shown text."""
    column = 0
    for cell in row:
        if f"{_TABLE}formula" in cell.attrib:
            shown = cell.find(f"{_TEXT}p")
            results = {cell.get(f"{_OFFICE}{kind}value") for kind in ("", "string-", "date-", "time-", "boolean-")}
            if results <= {None, "0", "0.0"} and (shown is None or _text(shown).startswith("=")):
                yield column
        column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))


def _value(cell: Element, epoch: date) -> Cell:
    text = "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency" if f"{_OFFICE}value" in cell.attrib and not text.startswith(
            ("#", "Err:")
        ):
            number = float(cell.attrib[f"{_OFFICE}value"])
            return text if re.fullmatch(r"0\d+|\w+(-\d+)+", text) else int(number) if number.is_integer() else number
        case "date" if f"{_OFFICE}date-value" in cell.attrib:
            written = cell.attrib[f"{_OFFICE}date-value"]
            moment = datetime.fromisoformat(written)
            return moment if moment.time() != time() or ":" in (text or written) else moment.date()
        case "time" if match := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
            days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
            length = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds) * (-1 if match[1] else 1)
            return as_duration(length) if length < LONGEST_DURATION else datetime.combine(epoch, time()) + length
    return "#VALUE!" if re.fullmatch(r"Err:\d+", text) else text or cell.get(f"{_OFFICE}string-value") or None


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 100)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)
