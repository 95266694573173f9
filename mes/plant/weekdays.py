"""Days of the week as people write them: `Mon-Fri`, `Sat`, `Mon,Wed`."""

import re
from itertools import groupby

from django.core.exceptions import ValidationError

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def parse_days(text: str) -> frozenset[int]:
    """Parses days into numbers, with Monday as 0. A range may run over the weekend, as `Sun-Thu` does."""
    ranges = re.sub(r"\s*(?:[-\u2013\u2014]|\bto\b)\s*", "-", text.strip().casefold())
    days: set[int] = set()
    for part in re.split(r"[\s,;/+&]+", ranges.strip(",; ")):
        first, dash, last = part.partition("-")
        start = _day(first, text)
        days.update((start + offset) % 7 for offset in range((_day(last, text) - start) % 7 + 1 if dash else 1))
    return frozenset(days)


def format_days(days: frozenset[int]) -> str:
    parts = []
    for is_chosen, run in groupby(range(7), key=days.__contains__):
        if is_chosen:
            names = [_DAYS[day][:3].title() for day in run]
            parts += [f"{names[0]}-{names[-1]}"] if len(names) > 2 else names
    return ",".join(parts)


def _day(word: str, text: str) -> int:
    word = word.rstrip(".")
    for number, name in enumerate(_DAYS):
        if len(word) >= 2 and name.startswith(word):
            return number
    raise ValidationError(f'"{text}" does not name days. Write them like Mon-Fri, Sat or Mon,Wed.')
