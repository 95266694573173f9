"""What each machine is to do in each shift of a day."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta

from django.db.models import F, Prefetch

from mes.common.times import unix
from mes.planning.analysis.closed_time import ClosedTime
from mes.planning.analysis.days import day_span
from mes.planning.models import Operation, Plan, PlannedMachine, PlannedOrder
from mes.plant.models import Shift
from mes.plant.working_time import Span, shift_times, without


@dataclass(frozen=True)
class DispatchSheet:
    """One machine's work in one shift. An operation that spans two shifts is on both sheets."""

    machine: PlannedMachine
    start: int
    end: int
    is_shift: bool
    operations: Sequence[Operation]


def dispatch_lists(plan: Plan, machines: Sequence[PlannedMachine], day: date) -> Iterator[DispatchSheet]:
    """Yields a sheet for each shift that starts on this day and has work.

    Work outside the shifts gets sheets of its own.
    """
    first, last = day_span(day)
    queues, shifts_of = defaultdict(list), {machine.pk: _shifts_on(machine, day) for machine in machines}
    until = max([last, *(end for shifts in shifts_of.values() for _, end in shifts)])
    near = plan.operations.filter(end__gte=first, setup_start__lt=until, machine__in=machines)
    orders = Prefetch("order", PlannedOrder.objects.only("name", "product", "description", "unit", "pallets"))
    for operation in (
        near.annotate(status=F("order__order__status")).prefetch_related(orders).order_by("start", "end", "pk")
    ):
        queues[operation.machine_id].append(operation)
    for machine in machines:
        shifts = shifts_of[machine.pk]
        rest = without([(first, last)], [*_shifts_on(machine, day - timedelta(days=1)), *shifts])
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
                if max(times[0], opens) < min(times[1], closes) or span[0] <= each.start == each.end < span[1]
            ]
            if own:
                yield DispatchSheet(machine, *span, span in shifts, own)


def _shifts_on(machine: PlannedMachine, day: date) -> list[Span]:
    pattern = [
        Shift(days=days, start=time.fromisoformat(start), end=time.fromisoformat(end))
        for days, start, end in machine.shifts
    ]
    return [(unix(start), unix(end)) for start, end in shift_times(pattern, [day])]
