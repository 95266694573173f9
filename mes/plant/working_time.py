"""Shifts and closures as spans of real time: whole seconds from a start, whatever the clocks do in between."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta

from django.utils import timezone

from mes.plant.models import Closure, Shift
from mes.plant.weekdays import parse_days

Span = tuple[int, int]

YEARS = range(1970, 2200)
"""A plan that starts outside these years is a slip of the finger."""
DAY = 86400
LONGEST_YEARS = 10
LONGEST = LONGEST_YEARS * 366 * DAY
"""How far ahead anything is planned. It is what keeps a calendar without working time from being searched for ever."""


def seconds_after(start: datetime, moment: datetime) -> int:
    """Subtracting two times of one zone would give the difference on the wall clock."""
    return round(moment.timestamp() - start.timestamp())


def moment_at(start: datetime, seconds: int) -> datetime:
    return start.astimezone(UTC) + timedelta(seconds=seconds)


def open_spans(shifts: Sequence[Shift] | None, closures: Iterable[Closure], start: datetime) -> Iterator[Span]:
    """The working time from `start` on, in order. With `None` for shifts, all time outside the closures."""
    closed = sorted(
        ((seconds_after(start, each.start), seconds_after(start, each.end)) for each in closures), reverse=True
    )
    covered = 0
    for begin, end in [(0, LONGEST)] if shifts is None else _shift_spans(shifts, start):
        end = min(end, LONGEST)
        while closed and closed[-1][0] < end:
            closed_from, closed_to = closed.pop()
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


def _shift_spans(shifts: Sequence[Shift], start: datetime) -> Iterator[Span]:
    """In order of their starts. They may overlap."""
    pattern = [(parse_days(shift.days), shift) for shift in sorted(shifts, key=lambda shift: shift.start)]
    yesterday = timezone.localdate(start) - timedelta(days=1)
    for offset in range(LONGEST // DAY + 2 if pattern else 0):
        day = yesterday + timedelta(days=offset)
        for days, shift in pattern:
            if day.weekday() in days:
                last_day = day if shift.end > shift.start else day + timedelta(days=1)
                yield seconds_after(start, _when(day, shift.start)), seconds_after(start, _when(last_day, shift.end))


def _when(day: date, clock: time) -> datetime:
    """The first moment at which the plant's clocks show this time or, if they jump over it, a later one."""
    zone = timezone.get_default_timezone()
    local = datetime.combine(day, clock, zone)
    while local.astimezone(UTC).astimezone(zone).time() != local.time():
        local += timedelta(minutes=1)
    return local
