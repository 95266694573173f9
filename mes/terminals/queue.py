"""Lists the steps that a terminal offers: its queue in the released plan, and a scanned pallet's next step."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import F
from django.utils import timezone

from mes.common.refusal import RefusedError
from mes.floor import rules
from mes.floor.entries import Entry
from mes.floor.models import Report
from mes.floor.routing import Routing
from mes.orders.models import Pallet
from mes.planning.floor_link import not_begun, recorder
from mes.planning.models import Operation, Plan
from mes.plant.models import Machine


@dataclass(frozen=True)
class Task:
    """A step that a terminal offers. `obstacle` says why its work cannot start now."""

    pallet: Pallet
    step: int
    planned: Operation | None
    obstacle: str
    can_be_set_up: bool

    @property
    def units(self) -> int:
        return self.pallet.quantity - self.pallet.scrap


def queue_of(plan: Plan | None, machine: Machine, count: int) -> list[Task]:
    """Returns the machine's next `count` steps. It is called after every tap, so it reads as little as it can."""
    row = plan and plan.machines.filter(machine=machine).values_list("pk", flat=True).first()
    if not plan or not row:
        return []
    ahead = not_begun(plan).filter(machine=row).annotate(plant_order=F("order__order")).order_by("start")
    operations = list(ahead.only("plan", "pallet", "step", "start", "setup_seconds")[:count])
    orders, numbers = {each.plant_order for each in operations}, {each.pallet for each in operations}
    found = Pallet.objects.filter(order__in=orders, number__in=numbers).select_related("order__product")
    pallets = {(pallet.order_id, pallet.number): pallet for pallet in found}
    begun = Report.objects.begun().filter(order__in=orders, pallet__in=numbers).select_related("route")
    reports = list(begun.order_by("step")) if any(pallet.is_started for pallet in found) else []
    routing = Routing()
    return [
        _task(pallet, each.step, each, machine, reports, routing)
        for each in operations
        if (pallet := pallets.get((each.plant_order, each.pallet)))  # an import may have just removed it
    ]


def next_step_here(pallet: Pallet, machine: Machine) -> Task:
    """Returns a scanned pallet's next step, on whichever machine it is planned.

    Raises `RefusedError` if this machine cannot do it.
    """
    if pallet.through_at:
        raise RefusedError(f"Pallet {pallet} is finished: it has no step left.")
    reports = list(
        Report.objects.begun()
        .filter(order=pallet.order, pallet=pallet.number)
        .select_related("route", "machine")
        .order_by("step")
    )
    step, recording = len(reports) + 1, recorder()
    if (
        reports
        and reports[-1].end is None
        and (reports[-1].machine == machine or step > len(recording.routing.way(reports[-1].route).steps))
    ):
        raise RefusedError(f"Pallet {pallet} is running on {reports[-1].machine}.")
    trial = Report(order=pallet.order, pallet=pallet.number, step=step, machine=machine, start=timezone.now())
    planned = recording.planned(Entry(pallet.order, pallet.number, step, machine, start=trial.start))
    try:
        recording.routing.choose(trial, reports, None, planned.route)
        recording.routing.rate(pallet.order.product, machine)
    except RefusedError as refusal:
        raise RefusedError(f"Pallet {pallet} cannot be worked on here. {refusal}") from None
    own = Operation.objects.filter(
        plan__status=Plan.Status.RELEASED, order__order=pallet.order, pallet=pallet.number, step=step
    )
    return _task(pallet, step, own.select_related("machine__machine").first(), machine, reports, recording.routing)


def _task(
    pallet: Pallet, step: int, planned: Operation | None, machine: Machine, reports: Sequence[Report], routing: Routing
) -> Task:
    earlier = [each for each in reports if (each.order_id, each.pallet) == (pallet.order_id, pallet.number)]
    trial = Report(order=pallet.order, pallet=pallet.number, step=step, machine=machine, start=timezone.now())
    try:
        rules.order_may_be_worked_on(trial)
    except RefusedError as refusal:
        return Task(pallet, step, planned, str(refusal), False)
    try:
        rules.pallet_is_ready(trial, earlier, routing.way(earlier[-1].route) if earlier else None)
    except RefusedError as refusal:
        return Task(pallet, step, planned, str(refusal), True)
    return Task(pallet, step, planned, "", True)
