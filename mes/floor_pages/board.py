"""Works out what each machine is doing, and how far it is behind the released plan."""

from collections import defaultdict
from dataclasses import dataclass

from django.db.models import Min

from mes.common.quantities import Quantity
from mes.common.times import unix
from mes.floor.load_rules import total_units
from mes.floor.models import Downtime, Report
from mes.floor.outside import Away, due_back
from mes.floor.setups import reported_setups
from mes.floor.showing import described
from mes.floor.timeline import FloorTimeline
from mes.planning.floor_link import not_begun
from mes.planning.models import Operation, Plan
from mes.plant.catalogue import machines_in_order
from mes.plant.models import Machine
from mes.plant.working_time import overlap

_BEHIND_FROM = 10 * 60  # seconds; a shorter delay is not shown
_LOOK_BACK = 60 * 86400


@dataclass(frozen=True)
class Tile:
    """One machine on the board.

    `behind` is the working time, in seconds, since its running step should have ended or its next one should have
    begun. An unlimited machine has no `report`, but the pallets that are `out`. A batch machine has a `load`, of
    which `report` is the first. `next` are the operations that start next: several only in a load.
    """

    machine: Machine
    report: Report | None
    stop: Downtime | None
    is_open: bool
    next: list[Operation]
    behind: int
    out: list[Away]
    load: list[Report]
    is_set_up: bool

    @property
    def units(self) -> Quantity:
        return total_units(self.load)

    @property
    def overdue(self) -> int:
        return sum(each.overdue > 0 for each in self.out)

    @property
    def state(self) -> str:
        if self.stop:
            return "down"
        if self.out:
            return "running"
        if self.report:
            return "running" if self.report.start else "setup"
        return "idle" if self.is_open else "closed"


def tiles(plan: Plan | None, now: int) -> list[Tile]:
    machines, running = machines_in_order(), list(described(Report.objects.going_on()))
    out = defaultdict(list)
    for away in due_back(running, machines, now):
        out[away.report.machine_id].append(away)
    reports = {each.machine_id: each for each in running if each.machine_id not in out}
    loads: dict[int, list[Report]] = {machine.pk: [] for machine in machines if machine.is_batch}
    for each in sorted(running, key=lambda each: (each.start is None, each.pk)):
        if each.machine_id in loads:
            loads[each.machine_id].append(each)
    reports |= {machine: load[0] for machine, load in loads.items() if load}
    stops = {each.machine_id: each for each in Downtime.objects.going_on()}
    set_up = {machine for machine, setup in reported_setups(running, now).items() if setup.is_done}
    nexts, ends = _planned(plan, list(reports.values())) if plan else ({}, {})
    timeline = FloorTimeline(max(now - _LOOK_BACK, min(now, unix(plan.start))) if plan else now, now + 1)
    found = []
    for machine in machines:
        shifts, report, following = timeline.shifts(machine), reports.get(machine.pk), nexts.get(machine.pk, [])
        due = [
            ends.get((report.order_id, report.pallet, report.step), now) if report else now,
            following[0].start if following else now,
        ]
        behind = overlap(shifts, min(due), now)
        found.append(
            Tile(
                machine,
                report,
                stops.get(machine.pk),
                bool(overlap(shifts, now, now + 1)),
                following if machine.is_batch else following[-1:],
                behind * (behind >= _BEHIND_FROM),
                out[machine.pk],
                loads.get(machine.pk, []),
                machine.pk in set_up,
            )
        )
    return found


def _planned(
    plan: Plan, running: list[Report]
) -> tuple[dict[int | None, list[Operation]], dict[tuple[int | None, ...], int]]:
    """Returns the operations that start next on each machine, and the planned ends of the running orders' steps."""
    firsts = dict(not_begun(plan).values_list("machine").annotate(first=Min("start")))
    candidates = (
        not_begun(plan)
        .filter(start__in=firsts.values())
        .select_related("order__order__product", "machine")
        .defer("order__choices", "machine__closed")
    )
    rows = plan.operations.filter(order__order__in=[each.order_id for each in running]).values_list(
        "order__order", "pallet", "step", "end"
    )
    nexts = defaultdict(list)
    for each in candidates:
        if firsts.get(each.machine_id) == each.start:
            nexts[each.machine.machine_id].append(each)
    return nexts, {row[:3]: row[3] for row in rows}
