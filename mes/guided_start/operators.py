"""The one crew that the guided start knows, and how it attends each work centre."""

from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from mes.plant.models import Calendar, Crew, MachineGroup, Need

OPERATORS = "Operators"
NOBODY, OTHER = "none", "other"


class Attendance(NamedTuple):
    title: str
    amount: Decimal
    during: str


ATTENDANCES = {
    "one": Attendance("One for each machine", Decimal(1), Need.During.BOTH),
    "half": Attendance("One for two machines", Decimal("0.5"), Need.During.BOTH),
    "setup": Attendance("One for setups only", Decimal(1), Need.During.SETUP),
}


def stored_operators() -> Crew | None:
    return next((crew for crew in Crew.objects.all() if crew.name.casefold() == OPERATORS.casefold()), None)


def add_operators(people: int, calendar: Calendar | None) -> Crew:
    crew = Crew.objects.create(name=OPERATORS)
    crew.staffing.create(people=people, calendar=calendar)
    return crew


def attendances(crew: Crew) -> dict[int | None, str]:
    """Returns, by group id, the key in `ATTENDANCES` that the group's needs for the crew match, or else `OTHER`."""
    keys = {(each.amount, each.during): key for key, each in ATTENDANCES.items()}
    found = defaultdict(list)
    for need in _for_all_work(crew):
        found[need.group_id].append(keys.get((need.amount, need.during), OTHER))
    return {group: each[0] if len(each) == 1 else OTHER for group, each in found.items()}


def set_attendance(crew: Crew, group: MachineGroup, key: str) -> None:
    """Replaces the group's need for the crew. Needs of single machines, products and steps stay."""
    _for_all_work(crew).filter(group=group).delete()
    if attendance := ATTENDANCES.get(key):
        crew.needs.create(group=group, amount=attendance.amount, during=attendance.during)


def _for_all_work(crew: Crew) -> QuerySet[Need]:
    return crew.needs.filter(machine=None, product=None, step=None)
