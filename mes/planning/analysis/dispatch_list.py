"""What each machine is to do in each shift of a day."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta

from django.db.models import F, Prefetch

from mes.common.times import unix
from mes.planning.analysis.closed_time import ClosedTime
from mes.planning.analysis.days import day_span
from mes.planning.analysis.loads import Load
from mes.planning.analysis.members import in_loads
from mes.planning.analysis.uses import attended, crew_positions, resource_names
from mes.planning.models import Operation, Plan, PlannedMachine, PlannedOrder
from mes.plant.models import Shift
from mes.plant.working_time import Span, overlap, shift_times, without
from scheduler.errors import listed


@dataclass(frozen=True)
class DispatchSheet:
    """One machine's work in one shift. An operation that spans two shifts is on both sheets.

    `resources` names the plan's crews and tools, by position.
    """

    machine: PlannedMachine
    start: int
    end: int
    is_shift: bool
    operations: Sequence[Operation]
    resources: Mapping[int, str]

    @property
    def loads(self) -> list[tuple[Load, str]]:
        """Each load, with what it needs in words. Off a batch machine, a load is one operation."""
        loads = (
            sorted(each, key=lambda member: (member.order.name, member.pallet)) for each in in_loads(self.operations)
        )
        return [(Load(members), self._remarks(members)) for members in loads]

    def _remarks(self, members: Sequence[Operation]) -> str:
        needs = [f"Needs {listed(said)}."] if (said := self._needs_of(members)) else []
        return " ".join([*needs, *["May not pause."] * any(each.is_unbroken for each in members)])

    def _needs_of(self, members: Sequence[Operation]) -> list[str]:
        amounts: dict[int, dict[str, float]] = defaultdict(dict)
        for use in members[0].planned_uses:
            amounts[use.resource].setdefault(use.phase, use.amount)
        said = []
        for position, phases in sorted(amounts.items()):
            name = self.resources[position]
            if phases.get("setup") == phases.get("processing") or members[0].setup_end == members[0].setup_start:
                said.append(so_many(phases["processing"], name))
            else:
                said += [f"{so_many(amount, name)} ({phase})" for phase, amount in phases.items()]
        return said


def so_many(amount: float, name: str) -> str:
    """Names an amount of a crew or tool, as in "Setters" for one, and "0.5 of Operators"."""
    return name if amount == 1 else f"{amount:g} of {name}"


def dispatch_lists(plan: Plan, machines: Sequence[PlannedMachine], day: date) -> Iterator[DispatchSheet]:
    """Yields a sheet for each shift that starts on this day and has work.

    Work outside the shifts gets sheets of its own.
    """
    first, last = day_span(day)
    queues, shifts_of = defaultdict(list), {machine.pk: shifts_on(machine, day) for machine in machines}
    until = max([last, *(end for shifts in shifts_of.values() for _, end in shifts)])
    near = plan.operations.filter(end__gte=first, setup_start__lt=until, machine__in=machines)
    orders = Prefetch("order", PlannedOrder.objects.only("name", "product", "description", "unit", "pallets"))
    near, by_id = near.annotate(status=F("order__order__status")), {machine.pk: machine for machine in machines}
    for operation in near.prefetch_related(orders).order_by("start", "end", "pk"):
        operation.machine = by_id[operation.machine_id]
        queues[operation.machine_id].append(operation)
    resources, crews = resource_names(plan), crew_positions(plan)
    for machine in machines:
        shifts = shifts_of[machine.pk]
        rest = without([(first, last)], [*shifts_on(machine, day - timedelta(days=1)), *shifts])
        closed, queue = ClosedTime(machine.closed), queues[machine.pk]
        begins, ends = (
            closed.working([each.setup_start for each in queue]),
            closed.working([each.end for each in queue]),
        )
        for span in sorted({*shifts, *rest}):
            opens, closes = closed.working(span)
            own = [
                each
                for each, *times in zip(queue, begins, ends, strict=True)
                if (max(times[0], opens) < min(times[1], closes) and _has_work_in(each, span, crews))
                or span[0] <= each.start == each.end < span[1]
            ]
            if own:
                yield DispatchSheet(machine, *span, span in shifts, own, resources)


def _has_work_in(operation: Operation, period: Span, crews: Container[int]) -> bool:
    """Whether work with needs advances in the period. It may lie paused for its crew, or set up and waiting."""
    if operation.setup_end is None:
        return True
    setup = attended((operation.setup_start, operation.setup_end), "setup", operation.uses, crews)
    processing = attended((operation.start, operation.end), "processing", operation.uses, crews)
    return overlap([*setup, *processing], *period) > 0


def shifts_on(machine: PlannedMachine, day: date) -> list[Span]:
    """Returns the machine's shifts that start on this day."""
    pattern = [
        Shift(days=days, start=time.fromisoformat(start), end=time.fromisoformat(end))
        for days, start, end in machine.shifts
    ]
    return [(unix(start), unix(end)) for start, end in shift_times(pattern, [day])]
