"""Lists the steps that a terminal offers: its queue in the released plan, and a scanned pallet's next step."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import F, Subquery
from django.utils import timezone

from mes.common.quantities import Quantity, as_quantity
from mes.common.refusal import RefusedError
from mes.common.staging import Staging
from mes.floor import rules
from mes.floor.entries import Entry
from mes.floor.models import Report
from mes.floor.parts import Parts, has_parts
from mes.floor.routing import RouteWithSteps, Routing
from mes.orders.models import Pallet
from mes.planning.floor_link import not_begun, recorder
from mes.planning.models import Operation, Plan
from mes.plant.models import Machine
from mes.plant.models.routes import NO_STEP


@dataclass(frozen=True)
class Task:
    """A step that a terminal offers. `obstacle` says why its work cannot start now."""

    pallet: Pallet
    step: int
    description: str
    planned: Operation | None
    obstacle: str
    can_be_set_up: bool

    @property
    def units(self) -> Quantity:
        return as_quantity(self.pallet.quantity - self.pallet.scrap)


def queue_of(plan: Plan | None, machine: Machine, count: int) -> list[Task]:
    """Returns the machine's next `count` steps. It is called after every tap, so it reads as little as it can."""
    if not plan:
        return []
    row = Subquery(plan.machines.filter(machine=machine).order_by().values("pk")[:1])
    ahead = not_begun(plan).filter(machine=row).annotate(plant_order=F("order__order")).order_by("start", "pk")
    operations = list(ahead.only("plan", "pallet", "step", "start", "setup_seconds", "plant_route")[:count])
    orders, numbers = {each.plant_order for each in operations}, {each.pallet for each in operations}
    rows = Pallet.objects.filter(order__in=orders, number__in=numbers).select_related("order__product")
    found = list(rows.annotate(has_parts=has_parts("order")))
    pallets = {(pallet.order_id, pallet.number): pallet for pallet in found}
    begun = Report.objects.begun().filter(order__in=orders, pallet__in=numbers).order_by("step")
    reports = list(begun) if any(pallet.is_started for pallet in found) else []
    routing = Routing()
    routes = {each.route_id for each in reports} | {each.plant_route_id for each in operations if each.plant_route_id}
    routing.read_steps([pallet.order for pallet in found], routes)
    parts = Parts(Staging(), routing)
    for order in (each.order for each in found if not each.has_parts):
        parts.rule_out(order)
    parts.read([pallet.order for pallet in found])
    tasks = []
    for each in operations:
        if pallet := pallets.get((each.plant_order, each.pallet)):  # an import may have just removed it
            own = [report for report in reports if (report.order_id, report.pallet) == (each.plant_order, each.pallet)]
            way = routing.way_by_id(own[-1].route_id) if own else routing.prescribed(pallet.order)
            if way is None and each.plant_route_id:
                way = routing.way_by_id(each.plant_route_id)
            tasks.append(_task(pallet, _trial(pallet, each.step, machine), each, own, way, parts))
    return tasks


def next_step_here(pallet: Pallet, machine: Machine) -> Task:
    """Returns a scanned pallet's next step, on whichever machine it is planned.

    Raises `RefusedError` if this machine cannot do it.
    """
    if pallet.through_at:
        raise RefusedError(f"Pallet {pallet} is finished: it has no step left.")
    order, recording = pallet.order, recorder()
    begun = Report.objects.begun().filter(order=order, pallet=pallet.number).select_related("route", "machine")
    reports, routing = list(begun.order_by("step")), recording.routing
    last = reports[-1] if reports else None
    numbers = _next_numbers(pallet, last, routing)
    if last and last.end is None and (last.machine == machine or not numbers):
        raise RefusedError(f"Pallet {pallet} is running on {last.machine}.")
    refusals = []
    for number in numbers:
        trial = _trial(pallet, number, machine)
        planned = recording.planned(Entry(order, pallet.number, number, machine, start=trial.start))
        try:
            way = routing.choose(trial, reports, None, planned.route)
            routing.pace(order.product, way.route, rules.step_is_left_to_do(trial, reports, way), machine)
        except RefusedError as refusal:
            refusals.append(str(refusal))
            continue
        own = Operation.objects.filter(
            plan__status=Plan.Status.RELEASED, order__order=order, pallet=pallet.number, step=number
        )
        operation = own.select_related("machine__machine").first()
        return _task(pallet, trial, operation, reports, way, Parts(Staging(), routing))
    why = refusals[0] if refusals else "Its route has no further step." if last else f"{order.product} has no route."
    raise RefusedError(f"Pallet {pallet} cannot be worked on here. {why}")


def _next_numbers(pallet: Pallet, last: Report | None, routing: Routing) -> list[int]:
    """Returns the number of the pallet's next step. There may be several if it has not chosen among shared routes."""
    if last:
        ways = [routing.way(last.route)]
    else:
        ways = [way] if (way := routing.prescribed(pallet.order)) else routing.shared_ways(pallet.order)
    steps = (each.next_after(last.step if last else NO_STEP) for each in ways)
    return sorted({step.number for step in steps if step})


def _trial(pallet: Pallet, step: int, machine: Machine) -> Report:
    """Returns the report that starting the step now would make, to try the rules on."""
    return Report(order=pallet.order, pallet=pallet.number, step=step, machine=machine, start=timezone.now())


def _task(
    pallet: Pallet,
    trial: Report,
    planned: Operation | None,
    earlier: Sequence[Report],
    way: RouteWithSteps | None,
    parts: Parts,
) -> Task:
    step = way.step(trial.step) if way else None
    is_first, obstacle, can_be_set_up = way is not None and rules.is_first_step(trial, earlier, way), "", False
    try:
        rules.order_is_open(trial)
        if way:
            rules.step_is_left_to_do(trial, earlier, way)
        if is_first:
            rules.earliest_start_has_come(trial)
        can_be_set_up = True
        rules.pallet_is_ready(trial, earlier, way)
        if way:
            rules.no_step_is_missed(trial, earlier, way)
        if is_first:
            rules.parts_are_finished(trial, parts)
    except RefusedError as refusal:
        obstacle = str(refusal)
    return Task(pallet, trial.step, step.description if step else "", planned, obstacle, can_be_set_up)
