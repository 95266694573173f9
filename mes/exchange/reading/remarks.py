"""Notes on values that are valid, but may not mean what the import takes them for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mes.exchange.reading.headers import Header
from mes.exchange.reading.totals import is_called_total
from mes.exchange.tables.description import normalized

_USUAL_WEIGHT = 10
_AS_AN_AMOUNT = re.compile(r"\d{3,}[.,]0|[1-9]\d{0,2}([ ,]\d{3})+")
_SHORTENED = re.compile(r"\d[.,]\d+E\+\d\d")


def weight_notes(header: Header, rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Warns if a column headed just "Weight" looks like kilograms. Lateness weights are small, round numbers."""
    index = header.index_of("weight")
    if index is None or header.is_chosen(index) or normalized(header.cells[index]) != "weight":
        return
    weights = (row["weight"] for row in rows if row.get("weight"))
    if unusual := max((each for each in weights if each > _USUAL_WEIGHT or each * 100 % 1), default=None):
        yield (
            f'"{header.cells[index]}" was read as a lateness weight: an hour of lateness counts '
            f"{unusual.normalize():,f} times for an order with that weight. If it is a physical weight, rename it to "
            '"Weight (kg)" or ignore it in the preview.'
        )


def name_notes(header: Header, rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Warns of names that look like a totals row, or like numbers that a spreadsheet has reformatted."""
    index = header.index_of("name")
    if index is None or not rows or header.sheet.is_exact:
        return
    noun, names = header.columns[index].header, [row.get("name") or "" for row in rows]
    if is_called_total(names[-1]):
        yield f'read the last row as the {noun} "{names[-1]}". If it is a total, remove it.'
    if shortened := next(filter(_SHORTENED.fullmatch, names), None):
        yield f'the {noun} "{shortened}" looks like a long number that a spreadsheet has cut short. Format it as text.'
    elif formatted := next(filter(_AS_AN_AMOUNT.fullmatch, names), None):
        yield f'the {noun} "{formatted}" was kept as it is written. If it means a plain number, format it as text.'
