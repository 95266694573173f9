"""What each crew is to do in a shift."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from django.db.models import F, Prefetch
from django.utils import timezone

from mes.common.levels import stretches
from mes.common.spreadsheets import Cell, Listing
from mes.common.times import from_unix, unix
from mes.common.wording import plant_time
from mes.planning.analysis.days import day_span
from mes.planning.analysis.dispatch_list import shifts_on, so_many
from mes.planning.analysis.members import in_loads
from mes.planning.inputs.what_if import suppositions_of
from mes.planning.models import Operation, Plan, PlannedMachine, PlannedOrder, PlannedResource
from mes.planning.models.resources import PlannedUse
from mes.plant.models import Closure, Shift
from mes.plant.working_time import shift_times, without

_DAYS_SEARCHED = 21


class Period(NamedTuple):
    """A shift, some work outside the shifts, or a whole day. Times are Unix times."""

    start: int
    end: int
    remark: str = ""

    @property
    def key(self) -> str:
        """Identifies the same hours on any day."""
        return f"{plant_time(self.start):%H:%M}-{plant_time(self.end):%H:%M}"


@dataclass
class Duty:
    """A crew's work on one machine without a gap: for one load, or for an order's pallets one after another.

    people: how many it takes, which may be a share of one.
    skill: what the crew was chosen for, if others could have done it.
    tools: those that the work takes, in words.
    is_resumed, pauses: whether the work was begun before this stretch, and whether it pauses after it.
    """

    start: int
    end: int
    phase: str
    people: float
    skill: str
    tools: list[str]
    operations: list[Operation]
    is_resumed: bool
    pauses: bool

    @property
    def first(self) -> Operation:
        return self.operations[0]

    @property
    def lots(self) -> list[tuple[Operation, str]]:
        """The first operation of each order and step, with the numbers of its pallets, as in "1 to 3, 5"."""
        lots = defaultdict(list)
        for each in self.operations:
            lots[each.order_id, each.step].append(each)
        return [(lot[0], _ranges(sorted(each.pallet for each in lot))) for lot in lots.values()]

    def is_continued_by(self, other: "Duty") -> bool:
        def kind(duty: Duty) -> tuple[object, ...]:
            first = duty.first
            return first.order_id, first.step, first.load, duty.people, duty.skill, duty.tools

        return self.end == other.start and kind(self) == kind(other)

    def extend(self, other: "Duty") -> None:
        self.end, self.pauses = other.end, other.pauses
        self.phase = self.phase if self.phase == other.phase else "setup and processing"
        self.operations += [each for each in other.operations if each not in self.operations]


@dataclass(frozen=True)
class CrewSheet:
    """One crew in one period. `there` and `away` are `(from, to, people)`, where None means all of them."""

    crew: PlannedResource
    there: list[tuple[int, int, int]]
    away: list[tuple[int, int, int | None]]
    duties: list[Duty]


class WhoIsWhere:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.resources = plan, list(plan.resources.all())
        self.crews = [each for each in self.resources if each.is_crew]

    def periods(self, day: date) -> list[Period]:
        """Returns the shifts that start on this day, any work outside them, and last the whole day."""
        whole, shifts = day_span(day), self._shifts_on(day)
        outside = without([whole], [*self._shifts_on(day - timedelta(days=1)), *shifts])
        found = [Period(*span) for span in shifts if span != whole]
        found += [
            Period(*span, "outside the regular shifts") for span in outside if span != whole and self._is_worked(*span)
        ]
        return [*sorted(found), Period(*whole, "whole day")]

    def current(self) -> tuple[date, Period]:
        """Returns the period of the plan that is under way or comes next, with the day on which it starts."""
        now = max(unix(self.plan.start), min(unix(timezone.now()), unix(self.plan.end) - 1))
        today = plant_time(now).date()
        for day in (today + timedelta(days=offset) for offset in range(-1, _DAYS_SEARCHED)):
            *parts, whole = self.periods(day)
            for period in parts or [whole] * self._is_worked(whole.start, whole.end):
                if period.end > now:
                    return day, period
        return today, self.periods(today)[-1]

    def sheets(self, period: Period) -> list[CrewSheet]:
        """Returns a sheet for each crew that is there or absent in the period."""
        away, duties, sheets = self._absences(period), self._duties(period), []
        for crew in self.crews:
            there = [each for each in stretches(crew.capacity, period.start, period.end) if each[2]]
            if there or away[crew.crew_id]:
                sheets.append(CrewSheet(crew, there, away[crew.crew_id], duties[crew.position]))
        return sheets

    def _duties(self, period: Period) -> dict[int, list[Duty]]:
        """Returns each crew's duties in time order, by its position."""
        near = self.plan.operations.filter(uses__isnull=False, end__gt=period.start, setup_start__lt=period.end)
        near = near.annotate(status=F("order__order__status")).prefetch_related(
            Prefetch("order", PlannedOrder.objects.only("name", "product", "pallets")),
            Prefetch("machine", PlannedMachine.objects.only("name")),
        )
        duties: dict[int, list[Duty]] = defaultdict(list)
        latest: dict[tuple[int, int], Duty] = {}
        for members in in_loads(near.order_by("start", "end", "pk")) if self.crews else ():
            for use in members[0].planned_uses:
                if self.resources[use.resource].is_crew and use.start < period.end and use.end > period.start:
                    duty, place = self._duty(members, use), (use.resource, members[0].machine_id)
                    if place in latest and latest[place].is_continued_by(duty):
                        latest[place].extend(duty)
                    else:
                        duties[use.resource].append(duty)
                        latest[place] = duty
        for own in duties.values():
            own.sort(key=lambda duty: (duty.start, duty.end))
        return duties

    def _duty(self, members: Sequence[Operation], use: PlannedUse) -> Duty:
        needs = [need for each in members for need in each.planned_needs if need.during in (use.phase, "both")]
        skills = {need.name for need in needs if need.resource == use.resource} - {self.resources[use.resource].name}
        tools: dict[int, str] = {}
        for other in members[0].planned_uses:
            if other.phase == use.phase and not (tool := self.resources[other.resource]).is_crew:
                tools.setdefault(tool.position, so_many(other.amount, tool.name))
        same = [each for each in members[0].planned_uses if (each.resource, each.phase) == (use.resource, use.phase)]
        what = (use.phase, use.amount, ", ".join(sorted(skills)), [*tools.values()], [*members])
        is_resumed = use != same[0] or members[0].hold == Operation.Hold.RUNNING
        return Duty(use.start, use.end, *what, is_resumed, pauses=use != same[-1])

    def _absences(self, period: Period) -> dict[int | None, list[tuple[int, int, int | None]]]:
        """Returns the recorded and the supposed absences in the period, by the crew's id."""
        recorded = Closure.objects.filter(
            crew__in=[crew.crew_id for crew in self.crews],
            start__lt=from_unix(period.end),
            end__gt=from_unix(period.start),
        )
        rows = [(each.crew_id, unix(each.start), unix(each.end), each.people) for each in recorded]
        supposed = [each for each in suppositions_of(self.plan.run) if each.crew_id and each.more < 0]
        rows += [(each.crew_id, each.start, each.end, -each.more) for each in supposed]
        away = defaultdict(list)
        for crew_id, start, end, people in rows:
            if start < period.end and end > period.start:
                away[crew_id].append((max(start, period.start), min(end, period.end), people))
        return away

    def _is_worked(self, first: int, last: int) -> bool:
        return any(amount for crew in self.crews for *_, amount in stretches(crew.used, first, last))

    def _shifts_on(self, day: date) -> list[tuple[int, int]]:
        """Returns the crews' shifts that start on this day. Crews that are always there go by the machines'."""
        spans = {(unix(start), unix(end)) for start, end in shift_times(self._crew_shifts, [day])}
        return sorted(spans.union(*(shifts_on(machine, day) for machine in self._machines_for_shifts)))

    @cached_property
    def _crew_shifts(self) -> list[Shift]:
        return list(Shift.objects.filter(calendar__staffing__crew__in=[each.crew_id for each in self.crews]).distinct())

    @cached_property
    def _machines_for_shifts(self) -> list[PlannedMachine]:
        return [] if self._crew_shifts else list(self.plan.machines.only("plan", "shifts"))


def as_listing(sheets: Sequence[CrewSheet], period: Period) -> Listing:
    """Lists the duties, with a row for each order in a load."""
    has_loads = any(duty.first.load for sheet in sheets for duty in sheet.duties)
    headers = (
        "crew",
        "shift start",
        "shift end",
        "start",
        "end",
        "machine",
        "work",
        "people",
        "order",
        "step",
        "pallets",
    )

    def rows() -> Iterator[list[Cell]]:
        for sheet in sheets:
            for duty in sheet.duties:
                times = list(map(from_unix, (period.start, period.end, duty.start, duty.end)))
                tools = ", ".join(duty.tools)
                for each, pallets in duty.lots:
                    what = (each.machine.name, duty.phase, duty.people, each.order.name, each.step, pallets)
                    yield [sheet.crew.name, *times, *what, duty.skill, tools, *[each.load] * has_loads]

    notes = {"people": "For the whole load, on each of its rows."} if has_loads else {}
    return Listing("who is where", (*headers, "skill", "tools", *["load"] * has_loads), rows(), notes)


def _ranges(numbers: Sequence[int]) -> str:
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in runs)
