"""Finds a delivery date by fitting a new order into a plan's gaps and slack. Nothing is stored."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime
from graphlib import TopologicalSorter

from mes.common.quantities import Quantity
from mes.planning.analysis.route_names import shown_route
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import Plan
from mes.planning.workbench.enquiry import Enquiry, suppose
from mes.planning.workbench.present import carry_over
from mes.plant.models import Product
from scheduler.model.schedule import Operation, Schedule

# How many orders added since the plan are fitted in first. Each takes as long as the enquiry, so any more are appended.
_ORDERS_FITTED_IN = 5


@dataclass(frozen=True)
class Visit:
    """The new pallets that do one step on one machine. `route` is empty unless it is a shared one."""

    route: str
    step: int
    machine: str
    description: str
    pallets: int
    start: int
    end: int


@dataclass(frozen=True)
class ToMake:
    """An order that would have to be added, for a component that is missing."""

    product: Product
    quantity: Quantity
    start: int
    end: int


@dataclass(frozen=True)
class AwaitedOrder:
    """An open order that makes some of the material."""

    order: str
    product: str
    end: int


@dataclass(frozen=True)
class AwaitedMaterial:
    """Material of which the last is `available` later. `short` is the part that has still to be bought."""

    product: Product
    quantity: Quantity
    short: Quantity
    available: datetime


@dataclass(frozen=True)
class Delivery:
    """The new order's end, its steps, and what it waits for.

    `slipped` names the orders that it would delay without making them late.
    """

    end: int
    visits: list[Visit]
    slipped: list[str]
    to_make: list[ToMake]
    waits_for: list[AwaitedOrder]
    materials: list[AwaitedMaterial]


def earliest_delivery(plan: Plan, product: Product, quantity: Quantity) -> Delivery:
    """Fits a new order into the plan, on the current data, along with orders for its missing components.

    Planned orders keep their machines and sequence. Raises `RefusedError`.
    """
    enquiry = suppose(plan, product, quantity)
    names = {order.name for order in enquiry.orders}
    without_it: list[Operation] = []

    def fit_in(snapshot: Snapshot, listed: Schedule) -> Schedule:
        from scheduler.workbench.promise import promise

        known, unlisted = {each.job for each in listed}, defaultdict(set)
        for job in snapshot.problem.jobs:
            if job.name not in known:
                unlisted[job.order].add(job.name)
        # Orders added since the plan was made are placed first: they may have been promised a date already.
        awaited = {each["name"]: each["waits_for"] for each in snapshot.orders if each["name"] in unlisted}
        in_turn = TopologicalSorter(awaited).static_order()
        turns = [unlisted[order] for order in in_turn if order in unlisted and order not in names]
        behind = set().union(*turns[:-_ORDERS_FITTED_IN])
        with_it = listed
        for jobs in (*turns[-_ORDERS_FITTED_IN:], set().union(*(unlisted[name] for name in names))):
            without_it[:], with_it = promise(snapshot.problem, with_it, jobs, behind)
            behind = set()
        return with_it

    present = carry_over(plan, enquiry.plant, fit_in)
    return _describe(enquiry, present.snapshot, without_it, present.schedule)


def _describe(enquiry: Enquiry, snapshot: Snapshot, before: Schedule, after: Schedule) -> Delivery:
    (asked, *parts), old, new = enquiry.orders, snapshot.order_ends(before), snapshot.order_ends(after)
    starts = {snapshot.pallets[each.job].order: snapshot.zero + each.start for each in reversed(after)}
    makers = {maker.name: maker for need in enquiry.needs for maker in need.makers if maker.name in old}
    return Delivery(
        new[asked.name],
        _visits(snapshot, [each for each in after if snapshot.pallets[each.job].order == asked.name]),
        slipped=[order for order, end in old.items() if new[order] > end],
        to_make=[ToMake(each.product, each.quantity, starts[each.name], new[each.name]) for each in reversed(parts)],
        waits_for=[AwaitedOrder(name, maker.product.name, new[name]) for name, maker in makers.items()],
        materials=[
            AwaitedMaterial(need.component, need.quantity, need.short, need.ready_at)
            for need in enquiry.needs
            if need.ready_at
        ],
    )


def _visits(snapshot: Snapshot, operations: Schedule) -> list[Visit]:
    visits: dict[tuple[str, int, str], Visit] = {}
    for each in operations:
        number, description = snapshot.step_labels[each.route][each.step - 1]
        key = (shown_route(snapshot.route_names[each.route]), number, each.machine)
        visit = visits.get(key, Visit(*key, description, 0, snapshot.zero + each.start, 0))
        visits[key] = replace(visit, pallets=visit.pallets + 1, end=max(visit.end, snapshot.zero + each.end))
    return [visits[key] for key in sorted(visits)]
