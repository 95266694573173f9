"""Finds faults in the data that would stop an order from being planned, or make the plan a poor one."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse

from mes.common.database import consistent_reads
from mes.common.wording import some
from mes.floor.models import Report
from mes.materials.allocation import allocate
from mes.materials.inventory import Inventory
from mes.orders.models import Order, Pallet
from mes.planning.data_check.findings import Finding, first_findings
from mes.planning.data_check.master_data import machine_findings, route_findings, step_findings
from mes.planning.data_check.orders import date_findings, lead_time_findings, weight_findings
from mes.planning.data_check.resources import pallets_ahead, resource_findings, unfitting
from mes.planning.inputs.fitting import Fitting
from mes.planning.inputs.resources import Resources
from mes.planning.inputs.waiting import Waits, stalled_parts
from mes.planning.workbench.pinning import pins_that_cannot_hold
from mes.plant.catalogue import Catalogue, Fault, UsableRoute

_CAUSES_LISTED = 200  # of those that stop orders


def check_data(start: datetime) -> list[Finding]:
    """Returns the findings for a plan that begins at `start`, those that stop planning first."""
    with consistent_reads():
        found = Order.objects.filter(status=Order.Status.OPEN)
        catalogue, orders = Catalogue(start, orders=found), list(found)
        stalled = stalled_parts(found)
        inventory = Inventory(start, catalogue.products)
        may_wait = inventory.bills or stalled or any(order.parent_id for order in orders)
        unstarted = _with_unstarted_pallets(found) if may_wait else set()
        fitting = Fitting(catalogue, Resources(catalogue))
        pallets = pallets_ahead(found) if fitting.applies else []
    routes = {each: catalogue.routes_for(catalogue.products[each.product_id], each.release, each.pk) for each in orders}
    needs = allocate(inventory, orders)
    blocked = _blocked(
        routes | unfitting(catalogue, fitting, routes, pallets), Waits(start, [*orders, *stalled], needs), unstarted
    )
    stopping = [
        Finding(fault.cause, f"{some(names, 'order')} cannot be planned.", fault.fix, stops=True)
        for fault, names in blocked.items()
    ]
    findings = [
        *first_findings(stopping, _CAUSES_LISTED),
        *lead_time_findings(needs),
        *machine_findings(catalogue),
        *resource_findings(catalogue, fitting, blocked),
        *route_findings(catalogue, blocked),
        *step_findings(catalogue, routes),
        *(Finding(str(each), "Runs leave the pin out.", reverse("pins")) for each in pins_that_cannot_hold(start)),
        *date_findings(orders, start),
        *weight_findings(orders),
    ]
    return sorted(findings, key=lambda finding: not finding.stops)


def _with_unstarted_pallets(orders: QuerySet[Order]) -> set[str]:
    begun = Report.objects.begun().filter(order=OuterRef("order"), pallet=OuterRef("number"))
    return set(
        Pallet.objects.filter(~Exists(begun), order__in=orders, through_at=None).values_list("order__name", flat=True)
    )


def _blocked(
    routes: Mapping[Order, list[UsableRoute] | Fault], waits: Waits, unstarted: set[str]
) -> dict[Fault, list[str]]:
    """Returns the names of the orders that a run would leave out, by cause."""
    faults = {name: fault for name in sorted(unstarted) if (fault := waits.fault_of(name))}
    faults |= {order.name: fault for order, fault in routes.items() if isinstance(fault, Fault)}
    blocked = defaultdict(list)
    for name, fault in waits.held_up_by(faults, unstarted).items():
        blocked[fault].append(name)
    return blocked
