"""A plan day by day: each machine's load, and the work in progress."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta

import numpy as np
from django.db.models import Max, Min
from django.utils import timezone

from mes.common.times import unix, when
from mes.planning.analysis.closed_time import ClosedTime
from mes.planning.analysis.in_process import covered_by
from mes.planning.models import Plan, PlannedMachine
from mes.plant.models import Machine

DAYS_A_PAGE = 28
_SHADES = 5


@dataclass(frozen=True)
class Cell:
    """One machine's load on one day. `percent` is None if the machine has no working time that day."""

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
    spans = defaultdict(list)
    operations = plan.operations.filter(end__gt=int(edges[0]), setup_start__lt=int(edges[-1]))
    for machine_id, *span in operations.values_list("machine", "setup_start", "end"):
        spans[machine_id].append(span)
    loads = []
    for machine in plan.machines.exclude(kind=Machine.Kind.UNLIMITED):
        closed = ClosedTime(machine.closed)
        own = closed.working(np.array(spans[machine.pk]).ravel()).reshape(-1, 2)
        busy, available = (
            np.diff(covered_by(own[:, 0], own[:, 1], closed.working(edges))),
            np.diff(closed.working(edges)),
        )
        percents = (round(100 * part / whole) if whole else None for part, whole in zip(busy, available, strict=True))
        loads.append((machine, list(map(Cell, days, percents))))
    pallets = plan.operations.values("order", "pallet").annotate(first=Min("start"), last=Max("end"))
    starts, stops = np.array(list(pallets.values_list("first", "last"))).T
    in_process = np.diff(covered_by(starts, stops, edges)) / np.maximum(np.diff(edges), 1)
    return Days(
        days,
        loads,
        list(zip(days, in_process.tolist(), strict=True)),
        max(begins, first - page) if first > begins else None,
        first + page if first + page <= ends else None,
    )


def _last_day(plan: Plan) -> date:
    return timezone.localdate(max(plan.start, plan.end - timedelta(seconds=1)))
