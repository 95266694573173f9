"""Gives work centres their machines. A work centre is a machine group."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from django.db.models import Count, Max, Min, Q

from mes.common.quantities import Quantity
from mes.common.staging import Staging
from mes.common.wording import in_natural_order
from mes.guided_start.operators import NOBODY, set_attendance, stored_operators
from mes.planning.models import Pin
from mes.plant.machine_kinds import follow_kind, kind_fault
from mes.plant.models import Calendar, Changeover, Machine, MachineGroup, Need, Rate, RouteStep
from mes.plant.models.base import NAME_LENGTH

WHY = "Guided start"
"""The reason that the history gives for a change."""
_OUTSIDE_NAME = re.compile(r"(?<![a-z])(osp|outside|outsourc\w*|sub-?con\w*|external|supplier|vendor)(?![a-z])", re.I)
_LONG_MINUTES = 16 * 60  # a fixed time of two shifts or more is rarely spent on one of the plant's own machines

_OwnRow = Rate | Changeover | Need


class Size(NamedTuple):
    machines: int
    is_outside: bool

    @property
    def kind(self) -> str:
        return Machine.Kind.UNLIMITED if self.is_outside else Machine.Kind.SINGLE


@dataclass
class WorkCentre:
    """A group with its machines, oldest first. `work` says what its steps do, and `hint` why it may be a supplier."""

    group: MachineGroup
    machines: list[Machine] = field(default_factory=list)
    work: str = ""
    hint: str = ""

    @property
    def names(self) -> list[str]:
        return [machine.name for machine in self.machines]

    @property
    def is_outside(self) -> bool:
        return any(machine.is_unlimited for machine in self.machines)

    @property
    def capacity(self) -> Quantity | None:
        """The units in one load, if all its machines are batch machines of one size."""
        sizes = {machine.capacity if machine.is_batch else None for machine in self.machines}
        return sizes.pop() if len(sizes) == 1 else None

    @property
    def has_stand_in(self) -> bool:
        return any(machine.is_stand_in for machine in self.machines)

    def fault(self, size: Size) -> str | None:
        """Returns why the work centre cannot be given this size, or None if it can."""
        for machine in self.machines[size.machines :]:
            own = (machine.reports, machine.downtimes, machine.rates, machine.changeovers, machine.closures)
            if any(rows.exists() for rows in (*own, machine.needs)) or Pin.objects.filter(machine=machine).exists():
                return f"{machine} has reports, pins or data of its own, so it is not removed here."
        if self.is_outside and not size.is_outside:
            return next(filter(None, (kind_fault(machine, size.kind) for machine in self.machines)), None)
        return None


def all_work_centres() -> list[WorkCentre]:
    centres = {group.pk: WorkCentre(group) for group in MachineGroup.objects.order_by("pk")}
    for machine in Machine.objects.filter(group__in=list(centres)).order_by("pk"):
        centres[machine.group_id].machines.append(machine)
    return list(centres.values())


def with_stand_ins() -> list[WorkCentre]:
    """Returns the work centres that have a stand-in, by name. Those that look like suppliers come first."""
    centres = {centre.group.pk: centre for centre in all_work_centres() if centre.has_stand_in}
    steps = RouteStep.objects.filter(group__in=list(centres)).order_by().values("group")
    totals = steps.annotate(
        steps=Count("pk"),
        long=Count("pk", filter=Q(fixed_minutes__gte=_LONG_MINUTES)),
        longest=Max("fixed_minutes"),
        example=Min("description", filter=~Q(description="")),
    )
    for row in totals:
        centre = centres[row["group"]]
        centre.work = f"{row['steps']:,}" + (f", such as “{row['example']}”" if row["example"] else "")
        if 2 * row["long"] > row["steps"]:
            centre.hint = f"Likely: its steps take up to {float(row['longest']) / 60:,g} h, whatever the quantity"
    for centre in centres.values():
        if not centre.hint and _OUTSIDE_NAME.search(centre.group.name):
            centre.hint = "Likely, going by its name"
    return sorted(centres.values(), key=lambda centre: (not centre.hint, in_natural_order(centre.group.name)))


def resize(sizes: Collection[tuple[WorkCentre, Size]], calendar: Calendar | None) -> None:
    """Adds and removes machines. Stand-ins, and the machines of work centres that had none, get the calendar.

    A work centre's first machine keeps its id, and with it its reports and pins. Further ones are copies of it.
    A work centre that becomes a supplier stops needing the operators.
    """
    staging, taken = Staging(), {name.casefold() for name in Machine.objects.values_list("name", flat=True)}
    own = _own_rows([centre.machines[0] for centre, size in sizes if 0 < len(centre.machines) < size.machines])
    of_another_kind, operators = [], stored_operators()
    for centre, size in sizes:
        name, kept = centre.group.name, centre.machines[: size.machines]
        names = _numbered(name, taken)
        for machine in centre.machines[size.machines :]:
            staging.remove(machine)
        if size.is_outside != centre.is_outside:
            of_another_kind += kept
            if size.is_outside and operators:
                set_attendance(operators, centre.group, NOBODY)
            for machine in kept:
                machine.kind, machine.capacity = size.kind, None
                staging.change(machine, ["kind", "capacity"], WHY)
        for machine in kept:
            if size.machines > 1 and (machine.is_stand_in or machine.name == name):
                machine.name = next(names)
                staging.change(machine, ["name"], WHY)
            if machine.is_stand_in:
                machine.calendar, machine.is_stand_in = calendar, False
                staging.change(machine, ["calendar", "is_stand_in"], WHY)
        if not kept:
            first = next(names) if size.machines > 1 or name.casefold() in taken else name
            taken.add(first.casefold())
            kept = [staging.add(Machine(name=first, group=centre.group, calendar=calendar, kind=size.kind), WHY)]
        for _ in range(size.machines - len(kept)):
            _add_copy(staging, kept[0], next(names), own[kept[0].pk])
    staging.write()
    for machine in of_another_kind:
        follow_kind(machine)


def _numbered(name: str, taken: set[str]) -> Iterator[str]:
    """Yields "LATHE 1", "LATHE 2" and so on. It skips the names that are `taken`, and adds its own to them."""
    for number in count(1):
        numbered = f"{name[: NAME_LENGTH - len(str(number)) - 1].rstrip()} {number}"
        if numbered.casefold() not in taken:
            taken.add(numbered.casefold())
            yield numbered


def _own_rows(machines: Collection[Machine]) -> dict[int | None, list[_OwnRow]]:
    own: dict[int | None, list[_OwnRow]] = defaultdict(list)
    for model in (Rate, Changeover, Need):
        for row in model.objects.filter(machine__in=machines):
            own[row.machine_id].append(row)
    return own


def _add_copy(staging: Staging, first: Machine, name: str, own: Iterable[_OwnRow]) -> None:
    """Adds a machine that can do what the first can, with the first's `own` rates, changeovers and needs."""
    same = {column: getattr(first, column) for column in ("group_id", "calendar_id", "components", "kind", "capacity")}
    machine = staging.add(Machine(name=name, **same), WHY)
    for row in map(copy, own):
        row.machine = machine
        staging.add(row, WHY)
