"""Reads how much of a crew or a tool is needed: 0.5, 1/2, ½ or 50%."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date
from decimal import Decimal

from mes.exchange.outcome import UnreadableError
from mes.exchange.reading.sheets import Cell

_FRACTION = re.compile(r"(?:(\d{1,9})\s+)?(\d{1,9})\s*[/\N{FRACTION SLASH}]\s*(0*[1-9]\d{0,8})")
_ONE_CHARACTER_FRACTION = re.compile("[¼-¾⅐-⅞]")
_LEAST_PERCENT = 5
"""Under a header with %, a smaller number is already a share: a workbook keeps 50% as 0.5."""


def read_share(cell: Cell, header: str, as_number: Callable[[Cell], Decimal]) -> Decimal:
    if isinstance(cell, date):
        raise UnreadableError("The spreadsheet has turned this amount into a date. Write 1/2 as 0.5.")
    if isinstance(cell, str):
        text = unicodedata.normalize("NFKC", _ONE_CHARACTER_FRACTION.sub(r" \g<0>", cell)).strip()
        if found := _FRACTION.fullmatch(text):
            whole, above, below = map(Decimal, found.groups("0"))
            return whole + above / below
        if text.endswith("%") and (percent := text[:-1].strip()):
            return as_number(percent) / 100
    number = as_number(cell)
    return number / 100 if "%" in header and number >= _LEAST_PERCENT else number
