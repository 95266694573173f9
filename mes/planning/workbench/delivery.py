"""Finds a delivery date by fitting a new order into a plan's gaps and slack. Nothing is stored."""

from collections import defaultdict
from dataclasses import dataclass, replace

from mes.common.refusal import RefusedError
from mes.orders.models import Order
from mes.planning.inputs.setups import unused
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.inputs.what_if import Supposition
from mes.planning.models import Plan
from mes.planning.workbench.present import carry_over, plant_now
from mes.plant.models import Product
from scheduler.model.schedule import Operation, Schedule

# How many orders added since the plan are fitted in first. Each takes as long as the enquiry, so any more are appended.
_ORDERS_FITTED_IN = 5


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
    """The new order's end and its steps. `slipped` names the orders that it would delay without making them late."""

    end: int
    visits: list[Visit]
    slipped: list[str]


def earliest_delivery(plan: Plan, product: Product, quantity: int) -> Delivery:
    """Fits a new order into the plan, on the current data.

    Planned orders keep their machines and sequence. Raises `RefusedError`.
    """
    name = unused(
        "Enquiry", dict.fromkeys(Order.objects.filter(name__startswith="Enquiry").values_list("name", flat=True))
    )
    enquiry = Supposition("", order=name, values={"product": product.name, "quantity": quantity})
    plant = plant_now(plan, supposing=[enquiry])
    if fault := plant.left_out.get(name):
        raise RefusedError(fault.cause)
    without_it: list[Operation] = []

    def fit_in(snapshot: Snapshot, listed: Schedule) -> Schedule:
        from scheduler.workbench.promise import promise

        known, waiting = {each.job for each in listed}, defaultdict(set)
        for job in snapshot.problem.jobs:
            if job.name not in known:
                waiting[job.order].add(job.name)
        # Orders added since the plan was made are placed first: they may have been promised a date already.
        turns = [jobs for order, jobs in waiting.items() if order != name]
        behind = set().union(*turns[:-_ORDERS_FITTED_IN])
        with_it = listed
        for jobs in (*turns[-_ORDERS_FITTED_IN:], waiting[name]):
            without_it[:], with_it = promise(snapshot.problem, with_it, jobs, behind)
            behind = set()
        return with_it

    present = carry_over(plan, plant, fit_in)
    return _describe(present.snapshot, without_it, present.schedule, name)


def _describe(snapshot: Snapshot, before: Schedule, after: Schedule, name: str) -> Delivery:
    old, new = snapshot.order_ends(before), snapshot.order_ends(after)
    visits: dict[tuple[str, int, str], Visit] = {}
    for each in after:
        if snapshot.pallets[each.job].order == name:
            key = (snapshot.route_names[each.route], snapshot.number_of(each.route, each.step), each.machine)
            visit = visits.get(key, Visit(*key, 0, snapshot.zero + each.start, 0))
            visits[key] = replace(visit, pallets=visit.pallets + 1, end=snapshot.zero + each.end)
    slipped = [order for order, end in old.items() if new[order] > end]
    return Delivery(new[name], [visits[key] for key in sorted(visits)], slipped)
