"""Times and counts as a planner says them. The functions are also template filters."""

from datetime import datetime, timedelta

from django import template
from django.utils import timezone

register = template.Library()

_UNITS = (("d", 86400), ("h", 3600), ("min", 60))


@register.filter
def duration(length: timedelta | float) -> str:
    """The two largest units, as in "2 d 4 h". A number is seconds."""
    seconds = round(length.total_seconds() if isinstance(length, timedelta) else length)
    if seconds < 0:
        return f"-{duration(-seconds)}"
    for (unit, size), (next_unit, next_size) in zip(_UNITS, (*_UNITS[1:], ("", 60)), strict=True):
        if seconds >= size:
            rest = seconds % size // next_size
            return f"{seconds // size:,} {unit}" + (f" {rest} {next_unit}" if rest else "")
    return f"{seconds} s" if seconds else "0 min"


@register.filter
def moment(time: datetime) -> str:
    """Plant time, as in "Tue 23 Mar 14:00". The year is given if it is more than half a year away."""
    local = timezone.localtime(time)
    year = f" {local.year}" if abs(time - timezone.now()) > timedelta(days=182) else ""
    return f"{local:%a} {local.day} {local:%b}{year} {local:%H:%M}"


@register.filter
def counted(count: int, noun: str) -> str:
    """As in "1 order" and "1,200 orders"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
