"""Finds the rows of a list that are its totals, its footer or lines of dashes."""

import re
from collections.abc import Mapping, Sequence

from mes.exchange.outcome import UnreadableError
from mes.exchange.reading.dashes import is_dashes
from mes.exchange.reading.headers import Header
from mes.exchange.reading.numbers import MARKS, parse_number
from mes.exchange.reading.sheets import Cell, cell_at

_WORDS = (
    r"(?:grand |sub-? ?|sous-)?(?:totals?|sum|summe|gesamt|gesamtsumme|gesamtergebnis|zwischensumme|ergebnis|insgesamt"
    r"|somme|totaux|totales|összesen|mindösszesen|összeg|végösszeg|razem|suma|celkem|totale|totaal|итого)"
    r"(?: g[ée]n[ée]ral)?"
)
_TOTAL = re.compile(rf"\W*{_WORDS}\W*|\*+", re.IGNORECASE)
_SUBTOTAL = re.compile(rf"{_WORDS}[:\s(].*|.* {_WORDS}\W*", re.IGNORECASE)


def total_rows(body: Mapping[int, Sequence[Cell]], header: Header) -> list[int]:
    """Returns the numbers of the rows that are totals, footers or lines of dashes.

    A row that lacks required cells is a total if its first cell says so. At the end of the sheet it may also be a
    sentence, or a row of sums. A complete row named Total may be a product of that name, so it counts only at the end,
    and in an export's layout only if its numbers add up.
    """
    if header.sheet.is_exact:
        return []
    required = [index for index, column in header.columns.items() if header.table.needs_in_each_row(column)]
    names = [index for index in required if header.columns[index].is_text]
    totals, is_end = [], True
    for number, row in reversed(list(body.items())):
        if all(cell is None or is_dashes(cell, also="_") for cell in row):
            totals.append(number)
            continue
        is_whole = all(cell_at(row, index) is not None for index in required)
        if is_whole and not is_end:
            continue
        first, *others = (str(cell) for cell in row if cell is not None)
        if is_whole:
            may_be_data = len(names) > 1 or (header.is_export_layout and not _adds_up(number, body, header))
            is_total = bool(_TOTAL.fullmatch(first)) and not may_be_data
        else:
            is_footer = len(required) > 1 and not others and first.count(" ") > 1
            is_bare = all(cell_at(row, index) is None for index in names)
            is_total = bool(_TOTAL.fullmatch(first) or _SUBTOTAL.fullmatch(first)) or (
                is_end and (is_footer or (is_bare and _adds_up(number, body, header)))
            )
        if is_total:
            totals.append(number)
        is_end &= is_total
    return sorted(totals)


def is_called_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def _adds_up(number: int, body: Mapping[int, Sequence[Cell]], header: Header) -> bool:
    """Whether each of the row's numbers is the sum of its column above it, over at least two rows."""
    above = [row for other, row in body.items() if other < number]
    filled = [
        index
        for index, column in header.columns.items()
        if column.is_number and cell_at(body[number], index) is not None
    ]
    for mark in MARKS.values() if filled and len(above) > 1 else ():
        try:
            sums = [sum(parse_number(str(cell_at(row, index) or 0), mark) for row in above) for index in filled]
            if sums == [parse_number(str(body[number][index]), mark) for index in filled]:
                return True
        except UnreadableError:
            return False
    return False
