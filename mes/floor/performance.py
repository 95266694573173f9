"""Computes OEE and the other figures of ISO 22400-2 from the reports. Times are in seconds."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, field
from itertools import pairwise

from django.db.models import Q

from mes.common.quantities import Quantity, as_quantity
from mes.common.times import DAY, from_unix, unix
from mes.floor.models import Report
from mes.floor.timeline import FloorTimeline
from mes.plant.models import Machine
from mes.plant.working_time import Span, overlap, touching, without

ON_PLAN_WITHIN = 3600


@dataclass
class Figures:
    """The totals from which the ratios are computed.

    planned_busy: the machine's shift time, plus any work reported outside the shifts.
    production, setup: the reported times, without breaks and downtime.
    counted: the production time of the steps whose units and rated time are known.
    rated: the time that those units take by the step's time or the machine's rate.
    """

    planned_busy: float = 0
    production: float = 0
    setup: float = 0
    down: float = 0
    counted: float = 0
    rated: float = 0
    made: float = 0
    good: float = 0
    planned_starts: int = 0
    starts_on_plan: int = 0

    def __add__(self, other: "Figures") -> "Figures":
        return Figures(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))

    @property
    def availability(self) -> float | None:
        return _share(self.production, self.planned_busy)

    @property
    def effectiveness(self) -> float | None:
        return _share(self.rated, self.counted)

    @property
    def quality(self) -> float | None:
        return _share(self.good, self.made)

    @property
    def oee(self) -> float | None:
        if self.availability and self.effectiveness is not None and self.quality is not None:
            return self.availability * self.effectiveness * self.quality
        return 0 if self.availability == 0 else None

    @property
    def setup_ratio(self) -> float | None:
        return _share(self.setup, self.setup + self.production)

    @property
    def adherence(self) -> float | None:
        return _share(self.starts_on_plan, self.planned_starts)


@dataclass
class Performance:
    """`cells` has each machine's figures for each period.

    `downtime` is totalled by reason, and `scrap` by reason and the product's unit.
    """

    cells: dict[Machine, list[Figures]] = field(default_factory=dict)
    downtime: Counter[str] = field(default_factory=Counter)
    scrap: dict[tuple[str, str], Quantity] = field(default_factory=dict)
    is_generated: bool = False


def performance(machines: Iterable[Machine], edges: Sequence[int], now: int) -> Performance:
    """Computes the figures for each period between two consecutive `edges`.

    The units of a step that spans several periods are shared out in proportion to its production time in each.
    """
    found = Report.objects.standing().filter(Q(end=None) | Q(end__gte=from_unix(edges[0])))
    found = found.filter(Q(setup_start__lt=from_unix(edges[-1])) | Q(start__lt=from_unix(edges[-1])))
    reports, units = list(found), dict(found.filter(scrap__gt=0).values_list("pk", "order__product__unit"))
    times = [unix(time) for each in reports for time in (each.setup_start, each.start, each.end) if time]
    # Future shifts do not count against availability, unless the reports are dated in the future too, as in a trial.
    present = edges[-1] if max(times, default=0) > now + DAY else now
    timeline = FloorTimeline(min([edges[0], *times]), max([min(edges[-1], present), *times]))
    by_machine: dict[int, list[Report]] = defaultdict(list)
    result = Performance(is_generated=any(each.is_generated for each in reports))
    for report in reports:
        by_machine[report.machine_id].append(report)
    wanted = {machine.pk: machine for machine in machines}
    for machine in wanted.values():
        result.cells[machine] = _of_a_machine(machine, by_machine[machine.pk], timeline, edges, result)
    for report in reports:
        if report.scrap and report.end and edges[0] <= unix(report.end) < edges[-1] and report.machine_id in wanted:
            key = report.reason, units.get(report.pk, "")
            result.scrap[key] = as_quantity(result.scrap.get(key, 0) + report.scrap)
    return result


def _of_a_machine(
    machine: Machine, reports: Sequence[Report], timeline: FloorTimeline, edges: Sequence[int], result: Performance
) -> list[Figures]:
    """Returns the machine's figures for each period.

    An unlimited machine has no time to be used up, so only its units and its starts count. The same goes for work that
    began while the machine was unlimited.
    """
    shifts, periods = timeline.shifts(machine), list(pairwise(edges))
    busy = list(without(sorted([*shifts, *_overtime(reports, shifts, timeline)]), ()))
    up = timeline.up(machine, busy)
    cells = [Figures(planned_busy=0 if machine.is_unlimited else overlap(busy, *period)) for period in periods]
    for stop in timeline.downtimes[machine.pk]:
        for index, span in _split_at_edges(timeline.span_of(stop), edges):
            cells[index].down += (lost := overlap(busy, *span))
            result.downtime[stop.reason] += lost
    for report in reports:
        start, end = (unix(time) if time else timeline.last for time in (report.start, report.end))
        is_timed = report.takes_machine and not machine.is_unlimited
        if report.setup_start and is_timed:
            for index, span in _split_at_edges((unix(report.setup_start), start), edges):
                cells[index].setup += overlap(up, *span)
        whole = overlap(up, start, end)
        for index, span in _split_at_edges((start, end), edges) if report.start else ():
            cell, part = cells[index], overlap(up, *span)
            cell.production += part * is_timed
            if report.good is not None:
                share, made = part / whole if whole else span[1] == end, float(report.good + report.scrap)
                cell.made, cell.good = cell.made + share * made, cell.good + share * float(report.good)
                if is_timed and report.rated_seconds:
                    cell.counted += part
                    cell.rated += share * report.rated_seconds * made / float(report.quantity or 1)
            if report.planned_start and span[0] == start:
                is_near = abs(start - unix(report.planned_start)) <= ON_PLAN_WITHIN
                cell.planned_starts += 1
                cell.starts_on_plan += is_near and report.planned_on_id == machine.pk
    return cells


def _overtime(reports: Sequence[Report], shifts: Sequence[Span], timeline: FloorTimeline) -> Iterator[Span]:
    """Yields the time worked outside the shifts.

    Off-shift time that lies wholly inside a report is a break. If a report begins or ends in it, somebody was working.
    """
    closed = list(without([(timeline.first - 1, timeline.last + 1)], shifts))
    for report in reports:
        marks = [unix(time) for time in (report.setup_start, report.start, report.end) if time]
        for first, last in pairwise(marks):
            for begin, end in touching(closed, first, last):
                if begin < first or last < end:
                    yield max(begin, first), min(end, last)


def _split_at_edges(span: Span, edges: Sequence[int]) -> Iterator[tuple[int, Span]]:
    """Splits a span at the edges, and yields each period's index with its part.

    A span of zero length belongs to the period in which it starts.
    """
    index = max(0, bisect_right(edges, span[0]) - 1)
    while index + 1 < len(edges) and edges[index] < max(span[1], span[0] + 1):
        yield index, (max(span[0], edges[index]), min(span[1], edges[index + 1]))
        index += 1


def _share(part: float, whole: float) -> float | None:
    return part / whole if whole else None
