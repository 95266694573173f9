"""A snapshot of the master data, which answers what each machine can make and which routes a product can take."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

from django.urls import reverse

from mes.common.times import seconds_after
from mes.common.wording import moment
from mes.plant.components import components_of, parse_rule
from mes.plant.models import Changeover, Closure, Machine, Product, ProductRoute, Rate, Route, RouteStep, Shift
from mes.plant.models.routes import route_faults
from mes.plant.working_time import LONGEST, LONGEST_YEARS, Span, open_spans, without

T = TypeVar("T")
K = TypeVar("K")


@dataclass(frozen=True)
class Fault:
    """A fault in the data that keeps work from being planned. `fix` is the URL of the page on which to correct it."""

    cause: str
    fix: str


@dataclass(frozen=True, eq=False)
class UsableRoute:
    """A route for one product: for each step, the rates of the machines that can do it."""

    name: str
    steps: list[tuple[RouteStep, list[Rate]]]


@dataclass(frozen=True)
class Irregularity:
    """A period in which a machine is open or closed regardless of its calendar. Where two overlap, closed wins."""

    machine: str
    start: datetime
    end: datetime
    is_open: bool = False


class Catalogue:
    """The master data for planning from `start`. Create it inside `consistent_reads`, as it reads many tables."""

    def __init__(self, start: datetime, irregularities: Iterable[Irregularity] = ()) -> None:
        self.start = start
        self._irregular = _grouped(irregularities, lambda each: (each.machine, each.is_open))
        self.products = {product.pk: product for product in Product.objects.select_related("family")}
        machines = Machine.objects.select_related("group__first_step", "group__last_step", "calendar").order_by("pk")
        self.machines = {machine.pk: machine for machine in machines}
        self.routes = {route.pk: route for route in Route.objects.all()}
        self.rates = _grouped(Rate.objects.order_by("pk"), lambda rate: rate.product_id)
        self.changeovers = list(Changeover.objects.select_related("from_family", "to_family").order_by("pk"))
        steps = RouteStep.objects.select_related("group__first_step", "group__last_step")
        self._steps = _grouped(steps, lambda step: step.route_id)
        self._periods = _grouped(ProductRoute.objects.order_by("pk"), lambda period: period.product_id)
        self._shifts = _grouped(Shift.objects.all(), lambda shift: shift.calendar_id)
        self._closures = list(Closure.objects.filter(end__gt=start))
        self.never_working = {machine for machine in self.machines.values() if not any(self.open_spans(machine))}
        self._usable: dict[tuple[int, int], UsableRoute | Fault] = {}

    def open_spans(self, machine: Machine) -> Iterator[Span]:
        closures = [closure for closure in self._closures if machine.is_closed_by(closure)]
        spans = open_spans(self.shifts_of(machine), closures, self.start)
        opened, closed = (
            sorted(
                (max(0, seconds_after(self.start, each.start)), min(LONGEST, seconds_after(self.start, each.end)))
                for each in own
            )
            for own in (self._irregular[machine.name, True], self._irregular[machine.name, False])
        )
        return without(heapq.merge(spans, opened), closed) if opened or closed else spans

    def shifts_of(self, machine: Machine) -> list[Shift] | None:
        """Returns the machine's shifts, or None if it has no calendar and so always works."""
        return self._shifts[machine.calendar_id] if machine.calendar_id else None

    def routes_for(self, product: Product, release: datetime | None) -> list[UsableRoute] | Fault:
        """Returns the routes that an order with this earliest start (`release`) can take, or why there are none."""
        time = max(self.start, release or self.start)
        if seconds_after(self.start, time) >= LONGEST:
            return Fault(
                f"The earliest start, {moment(time)}, is more than {LONGEST_YEARS} years away.", reverse("orders")
            )
        periods = self._periods[product.pk]
        offered = dict.fromkeys(period.route_id for period in periods if period.is_valid_at(time))
        if not offered:
            return Fault(
                f"{product} has no route{f' valid on {moment(time)}' if periods else ''}.", product.admin_url()
            )
        for route in offered:
            if (product.pk, route) not in self._usable:
                self._usable[product.pk, route] = self._try_route(product, self.routes[route])
        outcomes = [self._usable[product.pk, route] for route in offered]
        if usable := [outcome for outcome in outcomes if isinstance(outcome, UsableRoute)]:
            return usable
        faults = [outcome for outcome in outcomes if isinstance(outcome, Fault)]
        return Fault(" ".join(dict.fromkeys(fault.cause for fault in faults)), faults[0].fix)

    def rest_of_route(self, product: Product, route: Route, steps_begun: int) -> UsableRoute | Fault:
        """Returns the remaining steps of a started pallet, even if the route is no longer one of the product's."""
        return self._try_route(product, route, steps_begun)

    def route_fault(self, route: Route) -> Fault | None:
        if not self._steps[route.pk]:
            return Fault(f"Route {route} has no steps.", route.admin_url())
        for _, _, fault in route_faults(self._steps[route.pk]):
            return Fault(f"Route {route}: {fault}.", route.admin_url())
        return None

    def _try_route(self, product: Product, route: Route, skipped: int = 0) -> UsableRoute | Fault:
        if fault := self.route_fault(route):
            return fault
        steps = []
        for step in self._steps[route.pk][skipped:]:
            rates = self._rates_for(product, step)
            if isinstance(rates, Fault):
                return rates
            steps.append((step, rates))
        return UsableRoute(route.name, steps)

    def _rates_for(self, product: Product, step: RouteStep) -> list[Rate] | Fault:
        group, components = step.group, components_of(product.components)
        rated = {
            rate: machine
            for rate in self.rates[product.pk]
            if (machine := self.machines[rate.machine_id]).group == group
        }
        if not rated:
            return Fault(f"No machine in group {group} has a rate for {product}.", product.admin_url())
        allowed = {rate: machine for rate, machine in rated.items() if parse_rule(machine.components)(components)}
        if not allowed:
            return Fault(f"The components of {product} suit no machine in group {group}.", product.admin_url())
        if working := [rate for rate, machine in allowed.items() if machine not in self.never_working]:
            return working
        cause = f"No machine in group {group} that can make {product} has any working time."
        return Fault(cause, next(iter(allowed.values())).admin_url())


def _grouped(rows: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def plant_is_empty() -> bool:
    return not any(model.objects.exists() for model in (Machine, Product))


def machines_in_order() -> list[Machine]:
    return sorted(Machine.objects.select_related("group__first_step", "group__last_step"), key=Machine.in_process_order)
