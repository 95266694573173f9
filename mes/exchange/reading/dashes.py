"""Recognises the dashes with which printed lists draw lines and mark empty cells."""

import re

_DASHES = "-=\N{EN DASH}\N{EM DASH}"
_DRAWN_LINE = re.compile(r"(?=[-=+|:\s\u2500-\u257f]+$).*?(?:[-=─━═]{3}|-:?\s*\|).*|```\w*\s*")


def is_dashes(cell: object, also: str = "") -> bool:
    """Whether a cell holds nothing but dashes, or the characters in `also`. One dash is enough."""
    return isinstance(cell, str) and bool(cell) and not cell.strip(_DASHES + also)


def is_drawn_line(line: str) -> bool:
    """Whether a whole line of a text file is only a table's border, such as `+---+---+`, or a Markdown code fence."""
    return _DRAWN_LINE.fullmatch(line) is not None
