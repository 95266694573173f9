"""Turns shifts and closures into spans of working time, in real seconds from a start, allowing for clock changes."""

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
"""The planning horizon in seconds. It also ends the search for working time in a calendar that has none."""


def open_spans(shifts: Sequence[Shift] | None, closures: Iterable[Closure], start: datetime) -> Iterator[Span]:
    """Yields the working time from `start` on, in order. If `shifts` is None, that is all time outside the closures."""
    closed = ((seconds_after(start, each.start), seconds_after(start, each.end)) for each in closures)
    spans = [(0, LONGEST)] if shifts is None else _shift_spans(shifts, start)
    return without(spans, [(-LONGEST, 0), *closed, (LONGEST, 2 * LONGEST)])


def without(spans: Iterable[Span], closed: Iterable[Span]) -> Iterator[Span]:
    """Yields the parts of `spans` that lie outside the `closed` ones.

    `spans` must be sorted by start, but may overlap.
    """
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
    """Returns the gaps between working spans. Each gap that begins before `until` is included at its full length."""
    breaks, covered = [], 0
    for begin, end in spans:
        if covered < begin:
            breaks.append((covered, begin))
        covered = end
        if covered >= until:
            return breaks
    return [*breaks, (covered, LONGEST)]


def shift_times(shifts: Sequence[Shift], days: Iterable[date]) -> Iterator[tuple[datetime, datetime]]:
    """Yields the start and end of each shift that starts on these days, sorted by start. They may overlap."""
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
    """Yields the spans that overlap the period from `first` to `last`. `spans` must be sorted and disjoint."""
    index = bisect_right(spans, first, key=lambda span: span[1])
    while index < len(spans) and spans[index][0] < last:
        yield spans[index]
        index += 1


def overlap(spans: Sequence[Span], first: int, last: int) -> int:
    """Returns how many seconds of the period from `first` to `last` the spans cover."""
    return sum(max(0, min(end, last) - max(begin, first)) for begin, end in touching(spans, first, last))
