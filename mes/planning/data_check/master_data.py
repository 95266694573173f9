"""Checks machines, routes and the times of steps."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from itertools import pairwise

from mes.common.quantities import Quantity
from mes.common.times import DAY, seconds_after
from mes.common.wording import duration, moment
from mes.orders.models import Order
from mes.planning.data_check.findings import Finding, first_findings
from mes.plant.catalogue import Catalogue, Fault, UsableRoute
from mes.plant.models import Product, Route, RouteStep
from mes.plant.step_rules import Pace, setting_of, setup_minutes

_SUSPICIOUSLY_LONG = 14 * DAY


def route_findings(catalogue: Catalogue, known: Container[Fault]) -> Iterator[Finding]:
    for route in catalogue.routes.values():
        if route.is_shared and (broken := catalogue.route_fault(route)) and broken not in known:
            yield Finding(broken.cause, "The route is not used.", broken.fix)
    both = [catalogue.products[pk] for pk in catalogue.routings if pk and catalogue.has_shared_routes(pk)]
    yield from first_findings(
        [
            Finding(f"{each} has a routing, and shared routes too.", "Only its routing is used.", each.admin_url())
            for each in both
        ]
    )


def machine_findings(catalogue: Catalogue) -> Iterator[Finding]:
    rated = {rate.machine_id for rates in catalogue.rates.values() for rate in rates}
    needs_rates = catalogue.groups_that_need_rates()
    for machine in catalogue.machines.values():
        if machine in catalogue.never_working:
            why = f"its calendar {machine.calendar} has no open shift" if machine.calendar else "it is always closed"
            cause = f"Machine {machine} has no working time: {why}."
            yield Finding(cause, "The machine is not used.", (machine.calendar or machine).admin_url())
        elif machine.pk not in rated and machine.group_id in needs_rates:
            yield Finding(
                f"Machine {machine} has no rate for any product.", "The machine is not used.", machine.admin_url()
            )
        elif machine.available_from and seconds_after(catalogue.start, machine.available_from) > _SUSPICIOUSLY_LONG:
            cause = f"Machine {machine} is engaged until {moment(machine.available_from)}."
            yield Finding(cause, "It gets no work before then.", machine.admin_url())
    for each in catalogue.changeovers:
        if each.from_product_id and each.from_product_id == each.to_product_id and each.minutes:
            machine, product = catalogue.machines[each.machine_id], catalogue.products[each.from_product_id]
            cause = f"Machine {machine} has a changeover from {product} to itself."
            yield Finding(cause, "It is not used: the same product needs no setup.", machine.admin_url())


def step_findings(catalogue: Catalogue, routes: Mapping[Order, list[UsableRoute] | Fault]) -> list[Finding]:
    """Finds doubtful times on the `routes` that each open order can take."""
    largest: dict[UsableRoute, tuple[Product, Quantity]] = {}
    for order, usable in routes.items():
        product = catalogue.products[order.product_id]
        size = product.pallet_size
        pallet: Quantity = size if size and size < order.quantity else order.quantity
        for route in () if isinstance(usable, Fault) else usable:
            if route not in largest or largest[route][1] < pallet:
                largest[route] = product, pallet
    by_effect: dict[str, dict[Finding, None]] = defaultdict(dict)
    for route, (product, pallet) in largest.items():
        for step, paces in route.steps:
            for finding in _time_findings(catalogue, route.route, step, paces, product, pallet):
                by_effect[finding.effect][finding] = None
        for finding in _wait_findings(catalogue, route, product):
            by_effect[finding.effect][finding] = None
    return [finding for kind in by_effect.values() for finding in first_findings(list(kind))]


def _time_findings(
    catalogue: Catalogue, route: Route, step: RouteStep, paces: Mapping[int, Pace], product: Product, pallet: Quantity
) -> Iterator[Finding]:
    machines, too_long = catalogue.machines, "is a mistake, the plan is far too long."
    if next(iter(paces.values())) is not step:
        for pk, rate in paces.items():
            if (seconds := rate.seconds_for(pallet)) > _SUSPICIOUSLY_LONG:
                cause = f"One pallet of {product} takes {duration(seconds)} on {machines[pk]}."
                yield Finding(cause, f"If the rate or the pallet size {too_long}", product.admin_url())
    elif not step.has_time and not step.setup_minutes:
        cause = f"Step {step.number} of {route} has no time, and no machine of {step.group} has a rate."
        yield Finding(cause, "It takes no time in the plan.", route.admin_url())
    elif (seconds := step.seconds_for(pallet)) > _SUSPICIOUSLY_LONG:
        cause = f"Step {step.number} of {route} takes {duration(seconds)} for one pallet."
        yield Finding(cause, f"If its time {too_long}", route.admin_url())
    if step.setup_minutes and all(machines[pk].is_unlimited for pk in paces):
        cause = f"Step {step.number} of {route} has a setup, but the machines of {step.group} are unlimited."
        yield Finding(cause, "The setup is not planned. Give it as fixed minutes.", route.admin_url())


def _wait_findings(catalogue: Catalogue, usable: UsableRoute, product: Product) -> Iterator[Finding]:
    """Finds the steps whose only machine needs longer to change over from the step before than the pallet may wait."""
    route = usable.route
    for (before, earlier_paces), (step, paces) in pairwise(usable.steps):
        if step.max_wait_minutes is not None and len(paces) == 1 and paces.keys() == earlier_paces.keys():
            [(pk, pace)] = paces.items()
            machine, setup = catalogue.machines[pk], setup_minutes(step, pace) or 0
            is_same = setting_of(product.name, route, before) == setting_of(product.name, route, step)
            if setup > step.max_wait_minutes and not is_same and not machine.is_unlimited:
                cause = f"The setup of step {step.number} of {route} on {machine} is longer than its maximum wait."
                effect = "Unless a changeover shortens it, a run finds no plan."
                yield Finding(cause, effect, route.admin_url(), stops=True)
