"""Formats times, durations and counts for planners. Most of the functions are also template filters."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from time import time as unix_now

from django import template
from django.utils import timezone
from django.utils.html import format_html

from mes.common.quantities import Quantity, as_quantity

register = template.Library()

_UNITS = (("d", 86400), ("h", 3600), ("min", 60))
_HALF_A_YEAR = 182 * 86400


@register.filter
def duration(length: timedelta | float) -> str:
    """Formats a duration in its two largest units, as in "2 d 4 h". A number means seconds."""
    seconds = round(length.total_seconds() if isinstance(length, timedelta) else length)
    if seconds < 0:
        return f"-{duration(-seconds)}"
    for (unit, size), (next_unit, next_size) in zip(_UNITS, (*_UNITS[1:], ("", 60)), strict=True):
        if seconds >= size:
            rest = seconds % size // next_size
            return f"{seconds // size:,} {unit}" + (f" {rest} {next_unit}" if rest else "")
    return f"{seconds} s" if seconds else "0 min"


@register.filter
def exact_duration(seconds: int) -> str:
    """Formats a duration in full, as in "2 d 4 h 5 min 9 s", for figures that must visibly add up."""
    parts = []
    for unit, size in (*_UNITS, ("s", 1)):
        count, seconds = divmod(seconds, size)
        parts += [f"{count:,} {unit}"] * (count > 0)
    return " ".join(parts) or "0 min"


@register.filter
def moment(time: datetime | int) -> str:
    """Formats a time as in "Tue 23 Mar 14:00", in the plant's zone. Adds the year if it is over half a year away."""
    local = plant_time(time)
    return f"{_day(local)} {local:%H:%M}"


def _day(local: datetime) -> str:
    year = f" {local.year}" if abs(local.timestamp() - unix_now()) > _HALF_A_YEAR else ""
    return f"{local:%a} {local.day} {local:%b}{year}"


def day_ending_at(time: datetime | int) -> datetime | None:
    """If a day ends at this time, returns that day's last microsecond, and otherwise None.

    A day usually ends at midnight, but at 01:00 where the clocks skip midnight.
    """
    local = plant_time(time)
    before = (local.astimezone(UTC) - timedelta(microseconds=1)).astimezone(local.tzinfo)
    return before if before.date() != local.date() else None


@register.filter
def until(start: datetime | int, end: datetime | int | None = None) -> str:
    """Formats an end time or, given two arguments, a period.

    `until(end)` is for due times, deadlines and the like. The end of a day is shown as that day: "Fri 8 Jan".
    `until(start, end)` gives "Tue 23 Mar 14:00 to 16:30". The end's day is added if it differs.
    """
    if end is None:
        return _day(day) if (day := day_ending_at(start)) else moment(start)
    is_same_day = plant_time(start).date() == plant_time(end).date()
    return f"{moment(start)} to {f'{plant_time(end):%H:%M}' if is_same_day else moment(end)}"


@register.filter
def plant_time(time: datetime | int) -> datetime:
    """Converts a datetime or a Unix time to the plant's time zone."""
    zone = timezone.get_default_timezone()
    return datetime.fromtimestamp(time, zone) if isinstance(time, int) else time.astimezone(zone)


@register.filter
def lateness(seconds: int) -> str:
    """Formats lateness as HTML: "2 d 4 h late" with emphasis, "3 h early" or "on time"."""
    if seconds > 0:
        return format_html('<strong class="late">{} late</strong>', duration(seconds))
    return f"{duration(-seconds)} early" if seconds else "on time"


@register.filter
def some(names: Sequence[str], noun: str) -> str:
    """Lists the first three names and counts the rest, as in "A, B, C and 2 more orders"."""
    rest = len(names) - 3
    return ", ".join(names[:3]) + (f" and {counted(rest, f'more {noun}')}" if rest > 0 else "")


def in_natural_order(name: str) -> str:
    """Returns a sort key that ignores case, and puts "M-2" before "M-10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())


def circle(names: Sequence[str]) -> str:
    """Names the members of a circle in turn, back to the first, as in "A → B → A". Shortens a long one."""
    shown = [*names[:8], f"({len(names) - 9:,} more)", names[-1]] if len(names) > 10 else names
    return " \N{RIGHTWARDS ARROW} ".join([*shown, names[0]])


def first_few(sentences: Sequence[str], most: int) -> list[str]:
    """Keeps the first `most` sentences, and replaces the rest with one that counts them."""
    rest = len(sentences) - most
    return [*sentences[:most], f"…and {rest:,} more."] if rest > 0 else list(sentences)


@register.filter
def percent(share: float | None) -> str:
    return "\N{EN DASH}" if share is None else f"{100 * share:.1f}%"


@register.filter
def units(quantity: Quantity, unit: str = "") -> str:
    """Formats a quantity with its product's unit, as in "12.5 kg" or, without one, "20 units"."""
    number = as_quantity(quantity)
    return f"{number:,} {unit}" if unit else counted(number, "unit")


@register.filter
def counted(count: Quantity, noun: str) -> str:
    """Formats a count with its noun, as in "1 order" and "1,200 orders"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
