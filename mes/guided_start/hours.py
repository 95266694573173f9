"""Stores working hours as a calendar."""

from collections.abc import Collection
from datetime import time
from itertools import count
from typing import NamedTuple

from django.db.models import Count, QuerySet

from mes.plant.models import Calendar, Machine

USUAL_NAME = "Working hours"


class Hours(NamedTuple):
    """A shift's values."""

    days: str
    start: time
    end: time


ROUND_THE_CLOCK = Hours("Mon-Sun", time(0), time(0))


def described_machines() -> QuerySet[Machine]:
    return Machine.objects.filter(is_stand_in=False)


def usual_calendar() -> Calendar | None:
    """Returns the calendar that most machines have, which may be none.

    Without machines, it returns the newest, and one that a crew works to only if there is no other.
    """
    usual = described_machines().values("calendar").annotate(count=Count("pk")).order_by("-count", "calendar")[:1]
    calendars = Calendar.objects.filter(pk=usual[0]["calendar"] or 0) if usual else Calendar.objects.all()
    return calendars.filter(staffing=None).order_by("pk").last() or calendars.order_by("pk").last()


def hours_of(calendar: Calendar) -> list[Hours]:
    return [Hours(shift.days, shift.start, shift.end) for shift in calendar.shifts.all()]


def new_calendar(hours: Collection[Hours], name: str = USUAL_NAME) -> Calendar:
    taken = set(Calendar.objects.values_list("name", flat=True))
    names = (name if number == 1 else f"{name} {number}" for number in count(1))
    calendar = Calendar.objects.create(name=next(each for each in names if each not in taken))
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
    """Changes the usual calendar, and returns it. If most machines have none, it makes one unless they never rest.

    A calendar that only crews work to stays as it is.
    """
    calendar = usual_calendar()
    if calendar and calendar.staffing.exists() and not calendar.machines.exists():
        return calendar if set(hours) == set(hours_of(calendar)) else new_calendar(hours)
    if calendar:
        set_hours(calendar, hours)
    elif has_holidays or not (described_machines().exists() and list(hours) == [ROUND_THE_CLOCK]):
        calendar = new_calendar(hours)
        for machine in described_machines().filter(calendar=None):
            machine.calendar = calendar
            machine.save()
    return calendar
