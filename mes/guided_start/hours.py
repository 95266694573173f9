"""Stores working hours as a calendar."""

from collections.abc import Collection
from datetime import time
from itertools import count
from typing import NamedTuple

from django.db.models import Count, QuerySet

from mes.plant.models import Calendar, Machine

_NAME = "Working hours"


class Hours(NamedTuple):
    """A shift's values."""

    days: str
    start: time
    end: time


ROUND_THE_CLOCK = Hours("Mon-Sun", time(0), time(0))


def described_machines() -> QuerySet[Machine]:
    return Machine.objects.filter(is_stand_in=False)


def usual_calendar() -> Calendar | None:
    """Returns the calendar that most machines have, which may be none. Without machines, it returns the newest."""
    usual = described_machines().values("calendar").annotate(count=Count("pk")).order_by("-count", "calendar")[:1]
    calendars = Calendar.objects.filter(pk=usual[0]["calendar"] or 0) if usual else Calendar.objects.all()
    return calendars.order_by("pk").last()


def hours_of(calendar: Calendar) -> list[Hours]:
    return [Hours(shift.days, shift.start, shift.end) for shift in calendar.shifts.all()]


def new_calendar(hours: Collection[Hours]) -> Calendar:
    taken = set(Calendar.objects.values_list("name", flat=True))
    names = (_NAME if number == 1 else f"{_NAME} {number}" for number in count(1))
    calendar = Calendar.objects.create(name=next(name for name in names if name not in taken))
    set_hours(calendar, hours)
    return calendar


def set_hours(calendar: Calendar, hours: Collection[Hours]) -> None:
    """Replaces the calendar's shifts. Its closures stay."""
    stored = {Hours(shift.days, shift.start, shift.end): shift for shift in calendar.shifts.all()}
    for each in stored.keys() - set(hours):
        stored[each].delete()
    for each in dict.fromkeys(hours):
        if each not in stored:
            calendar.shifts.create(**each._asdict())


def set_usual_hours(hours: Collection[Hours], has_holidays: bool) -> Calendar | None:
    """Changes the usual calendar, and returns it. If most machines have none, it makes one unless they never rest."""
    if calendar := usual_calendar():
        set_hours(calendar, hours)
    elif has_holidays or not (described_machines().exists() and list(hours) == [ROUND_THE_CLOCK]):
        calendar = new_calendar(hours)
        for machine in described_machines().filter(calendar=None):
            machine.calendar = calendar
            machine.save()
    return calendar
