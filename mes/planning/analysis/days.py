"""A plan day by day: the load of each machine, crew and tool, and the work in progress."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import pairwise

import numpy as np
from django.db.models import Max, Min
from django.utils import timezone

from mes.common.levels import area
from mes.common.times import unix, when
from mes.planning.analysis.closed_time import ClosedTime
from mes.planning.analysis.in_process import covered_by
from mes.planning.analysis.uses import attended, crew_positions
from mes.planning.models import Plan, PlannedMachine, PlannedResource
from mes.plant.models import Machine
from mes.plant.working_time import Span

DAYS_A_PAGE = 28
_SHADES = 5
_TIMES = ("machine", "load", "setup_start", "setup_end", "start", "end", "uses")


@dataclass(frozen=True)
class Cell:
    """The load of a machine, crew or tool on one day. `percent` is None if it has no working time that day."""

    day: date
    percent: int | None

    @property
    def shade(self) -> int:
        return -(-(self.percent or 0) * _SHADES // 100)


@dataclass(frozen=True)
class Days:
    """One page of days.

    `loads` leaves out unlimited machines. `in_process` is each day's average number of pallets in process. `earlier`
    and `later` are the first days of the previous and next pages.
    """

    days: list[date]
    loads: list[tuple[PlannedMachine, list[Cell]]]
    resource_loads: list[tuple[PlannedResource, list[Cell]]]
    in_process: list[tuple[date, float]]
    earlier: date | None
    later: date | None


def day_span(day: date) -> tuple[int, int]:
    return unix(when(day, time())), unix(when(day + timedelta(days=1), time()))


def day_edges(starts: Sequence[date], last: date) -> list[int]:
    """Returns the Unix times that bound the periods beginning on the days `starts`, up to the end of the day `last`."""
    return [*(day_span(day)[0] for day in starts), day_span(last)[1]]


def within_plan(plan: Plan, day: date | None) -> date:
    """Returns the day of the plan that is nearest to `day`, by default to today."""
    return min(max(day or timezone.localdate(), timezone.localdate(plan.start)), _last_day(plan))


def by_day(plan: Plan, first: date | None) -> Days:
    begins, ends = timezone.localdate(plan.start), _last_day(plan)
    first, page = within_plan(plan, first or begins), timedelta(days=DAYS_A_PAGE)
    days = [first + timedelta(days=offset) for offset in range(min(DAYS_A_PAGE, (ends - first).days + 1))]
    edges = np.clip(day_edges(days, days[-1]), unix(plan.start), unix(plan.end))
    spans, periods = _busy_spans(plan, int(edges[0]), int(edges[-1])), list(pairwise(edges.tolist()))
    loads = []
    for machine in plan.machines.exclude(kind=Machine.Kind.UNLIMITED):
        closed = ClosedTime(machine.closed)
        own = closed.working(np.array(spans[machine.pk]).ravel()).reshape(-1, 2)
        busy, available = (
            np.diff(covered_by(own[:, 0], own[:, 1], closed.working(edges))),
            np.diff(closed.working(edges)),
        )
        loads.append((machine, _cells(days, busy, available)))
    resource_loads = []
    for resource in plan.resources.all():
        used, there = ([area(levels, *period) for period in periods] for levels in (resource.used, resource.capacity))
        resource_loads.append((resource, _cells(days, used, there)))
    pallets = plan.operations.values("order", "pallet").annotate(first=Min("start"), last=Max("end"))
    starts, stops = np.array(list(pallets.values_list("first", "last"))).T
    in_process = np.diff(covered_by(starts, stops, edges)) / np.maximum(np.diff(edges), 1)
    return Days(
        days,
        loads,
        resource_loads,
        list(zip(days, in_process.tolist(), strict=True)),
        max(begins, first - page) if first > begins else None,
        first + page if first + page <= ends else None,
    )


def _busy_spans(plan: Plan, first: int, last: int) -> dict[int, list[Span]]:
    """Returns, by machine, the spans of setups and processing that touch the period. They include closed time.

    A load counts once. The time in which work waits for a crew or tool does not count.
    """
    spans: dict[int, list[Span]] = defaultdict(list)
    operations, crews = plan.operations.filter(end__gt=first, setup_start__lt=last), crew_positions(plan)
    counted_loads = set()
    for machine, load, setup_start, setup_end, start, end, uses in operations.values_list(*_TIMES):
        if load in counted_loads:
            continue
        if load is not None:
            counted_loads.add(load)
        if setup_end is None:
            spans[machine].append((setup_start, end))
        else:
            spans[machine] += attended((setup_start, setup_end), "setup", uses, crews)
            spans[machine] += attended((start, end), "processing", uses, crews)
    return spans


def _cells(days: Sequence[date], busy: Iterable[float], available: Iterable[float]) -> list[Cell]:
    percents = (round(100 * part / whole) if whole else None for part, whole in zip(busy, available, strict=True))
    return list(map(Cell, days, percents))


def _last_day(plan: Plan) -> date:
    return timezone.localdate(max(plan.start, plan.end - timedelta(seconds=1)))
