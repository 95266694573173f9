"""Parses numbers as people write them. An ambiguous one is resolved by the sheet's other numbers, or else refused."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from mes.exchange.outcome import UnreadableError

MARKS = {"point": ".", "comma": ","}

_GROUPING = r"[\s'\u2019]"
_SHAPES = {
    mark: re.compile(
        rf"[+-]?(?=.*\d)(?:\d*|[1-9]\d{{0,2}}(?:(?:{_GROUPING}|\{other})\d{{3}})+)(?:\{mark}\d*)?(?:[eE][+-]?\d{{1,2}})?"
    )
    for mark, other in (".,", ",.")
}


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Detects the decimal mark from the sheet's numbers. None if they show neither mark, or both."""
    shown = {next(iter(readings)) for text in texts if len(readings := _readings(text)) == 1}
    return shown.pop() if len(shown) == 1 else None


def is_number(text: str) -> bool:
    return bool(_readings(text))


def parse_number(text: str, mark: str | None) -> Decimal:
    readings = _readings(text)
    if not readings:
        raise UnreadableError(f'"{text}" is not a number.')
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if mark is None:
        raise UnreadableError(
            f'"{text}" is {readings["."].normalize():f} with a decimal point and {readings[","].normalize():f} with a '
            "decimal comma. Choose the decimal mark (--decimal point or --decimal comma).",
            "decimal",
        )
    return readings[mark]


def _readings(text: str) -> dict[str, Decimal]:
    """Returns the number that the text means under each decimal mark with which it is valid."""
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    return {
        mark: Decimal(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(mark, "."))
        for mark, shape in _SHAPES.items()
        if shape.fullmatch(text) and not re.match(rf"[+-]?\{mark}?[eE]", text)
    }
