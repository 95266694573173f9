"""Checks crews, tools, needs and batch machines."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from django.db.models import OuterRef, QuerySet, Subquery
from django.urls import reverse

from mes.common.quantities import Quantity, as_quantity
from mes.floor.models import Report
from mes.orders.models import Order, Pallet
from mes.planning.data_check.findings import Finding, first_findings
from mes.planning.inputs.fitting import Fitting
from mes.plant.catalogue import Catalogue, Fault, UsableRoute


class PalletAhead(NamedTuple):
    """An unfinished pallet's units, with the route and number of its last step begun, if any."""

    order: int
    units: Quantity
    route: int | None
    step: int | None


def pallets_ahead(orders: QuerySet[Order]) -> list[PalletAhead]:
    """Returns the orders' unfinished pallets, and only one of those that are alike."""
    begun = Report.objects.begun().filter(order=OuterRef("order"), pallet=OuterRef("number")).order_by("-step")
    pallets = Pallet.objects.filter(order__in=orders, through_at=None).order_by("order_id", "number")
    rows = pallets.values_list(
        "order", "quantity", "scrap", *(Subquery(begun.values(each)[:1]) for each in ("route", "step"))
    )
    return list(
        dict.fromkeys(PalletAhead(pk, as_quantity(made - scrap) or 1, *last) for pk, made, scrap, *last in rows)
    )


def unfitting(
    catalogue: Catalogue,
    fitting: Fitting,
    routes: Mapping[Order, list[UsableRoute] | Fault],
    pallets: list[PalletAhead],
) -> dict[Order, Fault]:
    """Returns why each order has a pallet with a step ahead that can never run."""
    orders = {order.pk: order for order in routes}
    faults: dict[Order, Fault] = {}
    for pallet in pallets:
        order = orders[pallet.order]
        product, ahead = catalogue.products[order.product_id], routes[order]
        if pallet.route in catalogue.routes and pallet.step is not None:
            rest = catalogue.rest_of_route(product, catalogue.routes[pallet.route], pallet.step)
            ahead = rest if isinstance(rest, Fault) else [rest]
        if not isinstance(ahead, Fault) and isinstance(fault := fitting.narrowed(ahead, product, pallet.units), Fault):
            faults.setdefault(order, fault)
    return faults


def resource_findings(catalogue: Catalogue, fitting: Fitting, known: Collection[Fault]) -> Iterator[Finding]:
    """Finds the needs that can never be met, unless they are `known` to stop an order, and what no work needs."""
    unmet = {
        fault: Finding(fault.cause, "That work is not planned on this machine.", fault.fix)
        for need in catalogue.needs.rows
        for machine in catalogue.machines_under(need)
        if machine not in catalogue.never_working and (fault := fitting.why_unmet(machine, need)) and fault not in known
    }
    yield from first_findings(list(unmet.values()))
    yield from first_findings(list(_unknown_steps(catalogue)))
    yield from first_findings(list(_without_setups(catalogue)))
    roster = catalogue.roster
    needed = {each for need in catalogue.needs.rows for each in roster.able_to_meet(need)}
    yield from first_findings(
        [
            Finding(f"No work needs {each}.", "It does not limit the plan.", reverse("admin:plant_need_add"))
            for each in (*roster.crews, *roster.tools)
            if each not in needed
        ]
    )


def _unknown_steps(catalogue: Catalogue) -> Iterator[Finding]:
    """Finds the needs whose step number no route has in their group, as after a routing was renumbered."""
    with_steps = [need for need in catalogue.needs.rows if need.step is not None]
    numbers = catalogue.step_numbers() if with_steps else {}
    for need in with_steps:
        for machine in catalogue.machines_under(need)[:1]:
            if machine.group_id in numbers and need.step not in numbers[machine.group_id]:
                cause = (
                    f"A need for {need.resource} names step {need.step}, but no route has that step in {machine.group}."
                )
                yield Finding(cause, "It applies to no work.", reverse("admin:plant_need_change", args=[need.pk]))


def _without_setups(catalogue: Catalogue) -> Iterator[Finding]:
    """Finds the needs for a setup whose machines are all unlimited, and so have none."""
    for need in catalogue.needs.rows:
        machines = catalogue.machines_under(need) if need.during == need.During.SETUP else []
        if machines and all(each.is_unlimited for each in machines):
            cause = f"A need for {need.resource} is for setups, but {machines[0]} is unlimited and has none."
            yield Finding(cause, "It applies to no work.", reverse("admin:plant_need_change", args=[need.pk]))
