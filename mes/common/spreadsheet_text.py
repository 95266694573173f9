"""Guards against CSV injection: spreadsheets run any cell that begins like a formula.

An export puts an apostrophe before such a cell, and an import removes it.
"""

import re

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def as_text(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
