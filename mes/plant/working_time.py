"""Shifts and closures as spans of real time: whole seconds from a start, whatever the clocks do in between."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta

from django.utils import timezone

from mes.common.times import DAY, seconds_after, when
from mes.plant.models import Closure, Shift
from mes.plant.weekdays import parse_days

Span = tuple[int, int]

LONGEST_YEARS = 10
LONGEST = LONGEST_YEARS * 366 * DAY
"""How far ahead anything is planned. It is what keeps a calendar without working time from being searched for ever."""


def open_spans(shifts: Sequence[Shift] | None, closures: Iterable[Closure], start: datetime) -> Iterator[Span]:
    """The working time from `start` on, in order. With `None` for shifts, all time outside the closures."""
    closed = ((seconds_after(start, each.start), seconds_after(start, each.end)) for each in closures)
    spans = [(0, LONGEST)] if shifts is None else _shift_spans(shifts, start)
    return without(spans, [(-LONGEST, 0), *closed, (LONGEST, 2 * LONGEST)])


def without(spans: Iterable[Span], closed: Iterable[Span]) -> Iterator[Span]:
    """What the `spans`, which are in order of their starts and may overlap, cover outside the `closed` ones."""
    ahead, covered = sorted(closed, reverse=True), -(2**62)
    for begin, end in spans:
        while ahead and ahead[-1][0] < end:
            closed_from, closed_to = ahead.pop()
            if max(begin, covered) < closed_from:
                yield max(begin, covered), closed_from
            covered = max(covered, closed_to)
        if max(begin, covered) < end:
            yield max(begin, covered), end
            covered = end


def breaks_until(spans: Iterable[Span], until: int) -> list[Span]:
    """The gaps between open spans that begin before `until`, each at its full length."""
    breaks, covered = [], 0
    for begin, end in spans:
        if covered < begin:
            breaks.append((covered, begin))
        covered = end
        if covered >= until:
            return breaks
    return [*breaks, (covered, LONGEST)]


def shift_times(shifts: Sequence[Shift], days: Iterable[date]) -> Iterator[tuple[datetime, datetime]]:
    """Of the shifts that start on these days, in order of their starts. They may overlap."""
    pattern = [(parse_days(shift.days), shift) for shift in sorted(shifts, key=lambda shift: shift.start)]
    for day in days if pattern else ():
        for weekdays, shift in pattern:
            if day.weekday() in weekdays:
                last_day = day if shift.end > shift.start else day + timedelta(days=1)
                yield when(day, shift.start), when(last_day, shift.end)


def _shift_spans(shifts: Sequence[Shift], start: datetime) -> Iterator[Span]:
    yesterday = timezone.localdate(start) - timedelta(days=1)
    days = (yesterday + timedelta(days=offset) for offset in range(LONGEST // DAY + 2))
    return ((seconds_after(start, begin), seconds_after(start, end)) for begin, end in shift_times(shifts, days))


def touching(spans: Sequence[Span], first: int, last: int) -> Iterator[Span]:
    """Those of the sorted, disjoint spans that lie partly between the two times."""
    index = bisect_right(spans, first, key=lambda span: span[1])
    while index < len(spans) and spans[index][0] < last:
        yield spans[index]
        index += 1


def overlap(spans: Sequence[Span], first: int, last: int) -> int:
    """How much of the time between the two they cover."""
    return sum(max(0, min(end, last) - max(begin, first)) for begin, end in touching(spans, first, last))
