"""When can we deliver? A new order is tried in a plan's slack; nothing is stored."""

from dataclasses import dataclass, replace

from django.utils import timezone

from mes.planning.inputs.problem import PlantProblem
from mes.planning.inputs.setups import unused
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.inputs.what_if import Supposition
from mes.planning.models import Plan
from mes.planning.workbench.refusal import RefusedError
from mes.plant.models import Product
from mes.plant.working_time import LONGEST, LONGEST_YEARS
from scheduler.schedule import Schedule
from scheduler.warm_up import warm_up


@dataclass(frozen=True)
class Visit:
    """The new pallets that do one step on one machine."""

    route: str
    step: int
    machine: str
    pallets: int
    start: int
    end: int


@dataclass(frozen=True)
class Delivery:
    """`slipped` counts the planned orders that would end later than without it, and still in time."""

    end: int
    visits: list[Visit]
    slipped: int


def earliest_delivery(plan: Plan, product: Product, quantity: int) -> Delivery:
    """The plan's orders keep their machines and sequence, on the plant as it is now. Raises `RefusedError`."""
    warm_up()
    from scheduler.timing.names import usable_part
    from scheduler.workbench.promise import promise

    planned = dict.fromkeys(plan.orders.values_list("name", flat=True))
    name = unused("Enquiry", planned)
    enquiry = Supposition("", order=name, values={"product": product.name, "quantity": quantity})
    start = max(plan.start, timezone.now().replace(second=0, microsecond=0))
    supposing = [*(Supposition(**each) for each in plan.run.what_if), enquiry]
    plant = PlantProblem(start, set(plan.run.relaxed_orders), supposing, only=planned)
    if fault := plant.left_out.get(name):
        raise RefusedError(fault.cause)
    span = plant.likely_span()
    while True:
        snapshot = plant.snapshot(span)
        listed = usable_part(snapshot.problem, snapshot.schedule_of(plan))
        new = [job.name for job in snapshot.problem.jobs if job.order == name]
        before, after = promise(snapshot.problem, listed, new)
        if (last := max(each.end for each in after)) <= span:
            return _describe(snapshot, before, after, name)
        if span == LONGEST:
            raise RefusedError(f"It would not be done within {LONGEST_YEARS} years.")
        span = min(LONGEST, 3 * last)


def _describe(snapshot: Snapshot, before: Schedule, after: Schedule, name: str) -> Delivery:
    old, new = (
        {snapshot.pallets[each.job][0]: each.end for each in sorted(schedule, key=lambda each: each.end)}
        for schedule in (before, after)
    )
    visits: dict[tuple[str, int, str], Visit] = {}
    for each in after:
        if snapshot.pallets[each.job][0] == name:
            key = (snapshot.route_names[each.route], each.step, each.machine)
            visit = visits.get(key, Visit(*key, 0, snapshot.zero + each.start, 0))
            visits[key] = replace(visit, pallets=visit.pallets + 1, end=snapshot.zero + each.end)
    slipped = sum(new[order] > end for order, end in old.items())
    return Delivery(snapshot.zero + new[name], [visits[key] for key in sorted(visits)], slipped)
