"""Computes OEE and the other figures of ISO 22400-2 from the reports. Times are in seconds."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, field
from itertools import pairwise

from django.db.models import Q

from mes.common.quantities import Quantity, as_quantity
from mes.common.times import DAY, from_unix, unix
from mes.floor.loads import ReportedLoad, as_loads
from mes.floor.models import Report
from mes.floor.pauses import Pauses
from mes.floor.timeline import FloorTimeline
from mes.plant.models import Machine
from mes.plant.working_time import Span, overlap, touching, without

ON_PLAN_WITHIN = 3600


@dataclass
class Figures:
    """The totals from which the ratios are computed.

    planned_busy: the machine's shift time, plus any work reported outside the shifts.
    production, setup: the reported times, without breaks, downtime and the time in which a crew was away.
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
    starts_on_plan: float = 0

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
    wanted, pauses = {machine.pk: machine for machine in machines}, Pauses(found, timeline)
    for machine in wanted.values():
        result.cells[machine] = _of_a_machine(machine, by_machine[machine.pk], timeline, pauses, edges, result)
    for report in reports:
        if report.scrap and report.end and edges[0] <= unix(report.end) < edges[-1] and report.machine_id in wanted:
            key = report.reason, units.get(report.pk, "")
            result.scrap[key] = as_quantity(result.scrap.get(key, 0) + report.scrap)
    return result


def _of_a_machine(
    machine: Machine,
    reports: Sequence[Report],
    timeline: FloorTimeline,
    pauses: Pauses,
    edges: Sequence[int],
    result: Performance,
) -> list[Figures]:
    """Returns the machine's figures for each period.

    An unlimited machine has no time to be used up, so only its units and its starts count. The same goes for work that
    began while the machine was unlimited.
    """
    has_loads = _has_loads(machine, reports)
    loads = (
        as_loads(reports, timeline.last)
        if has_loads
        else [ReportedLoad.of_one(each, timeline.last) for each in reports]
    )
    shifts = timeline.shifts(machine)
    busy = list(without(sorted([*shifts, *pauses.overtime(machine, loads, shifts)]), ()))
    up = timeline.up(machine, busy)
    cells = [Figures(planned_busy=0 if machine.is_unlimited else overlap(busy, *period)) for period in pairwise(edges)]
    for stop in timeline.downtimes[machine.pk]:
        for index, span in _split_at_edges(timeline.span_of(stop), edges):
            cells[index].down += (lost := overlap(busy, *span))
            result.downtime[stop.reason] += lost
    covered = timeline.first
    for load in loads:
        away = pauses.for_want_of_crews(machine, load)
        working = list(without(touching(up, load.setup_start, load.end), away)) if away else up
        is_timed = has_loads or (load.reports[0].takes_machine and not machine.is_unlimited)
        if is_timed and load.setup_start < load.start:
            for index, (first, last) in _split_at_edges((load.setup_start, load.start), edges):
                cells[index].setup += overlap(working, max(first, covered), last)
        if load.reports[0].start:
            _add_processing(cells, edges, load, working, covered if is_timed else None)
        covered = max(covered, load.end) if has_loads else covered
    return cells


def _has_loads(machine: Machine, reports: Sequence[Report]) -> bool:
    """Whether it is a batch machine, or has shared work from when it was one."""
    if not machine.is_single or all(each.takes_machine for each in reports):
        return machine.is_batch
    former = machine.history.exclude(kind=Machine.Kind.SINGLE).values_list("kind", flat=True).first()
    return bool(former == Machine.Kind.BATCH)


def _add_processing(
    cells: list[Figures], edges: Sequence[int], load: ReportedLoad, working: list[Span], covered: int | None
) -> None:
    """Adds a load's units, its start and, once for all its pallets, its production time.

    The time before `covered` belongs to an earlier load. If that is None, no time counts. The start is on plan by the
    share of the pallets that are, and the rated time is the slowest pallet's.
    """
    made = good = rated = 0.0
    on_plan, is_rated = [], covered is not None and load.rated_seconds > 0
    for each in load.reports:
        if each.good is None:
            is_rated = False
        else:
            units = float(each.good + each.scrap)
            made, good = made + units, good + float(each.good)
            rated = max(rated, each.rated_seconds * units / float(each.quantity or 1))
        if each.start and each.planned_start:
            is_near = abs(unix(each.start) - unix(each.planned_start)) <= ON_PLAN_WITHIN
            on_plan.append(is_near and each.planned_on_id == each.machine_id)
    whole = overlap(working, load.start, load.end)
    for index, (first, last) in _split_at_edges((load.start, load.end), edges):
        cell, part = cells[index], whole if (first, last) == (load.start, load.end) else overlap(working, first, last)
        share = part / whole if whole else last == load.end
        cell.made, cell.good = cell.made + share * made, cell.good + share * good
        if covered is not None:
            cell.production += overlap(working, covered, last) if covered > first else part
        if is_rated:
            cell.counted, cell.rated = cell.counted + part, cell.rated + share * rated
        if on_plan and first == load.start:
            cell.planned_starts += 1
            cell.starts_on_plan += sum(on_plan) / len(on_plan)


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
