"""A snapshot of the master data, which answers what each machine can make and which routes a product can take."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, TypeVar

from django.db.models import Q, QuerySet
from django.urls import reverse

from mes.common.times import seconds_after
from mes.common.wording import moment
from mes.plant.components import suits
from mes.plant.models import (
    Changeover,
    Closure,
    Machine,
    MachineGroup,
    Need,
    Product,
    ProductRoute,
    Rate,
    Route,
    RouteStep,
    Shift,
)
from mes.plant.models.routes import NO_STEP, route_faults, steps_after
from mes.plant.needs import Needs
from mes.plant.roster import Adjustment, Roster
from mes.plant.route_making import operations_to_copy
from mes.plant.step_rules import Pace, goes_by_rates
from mes.plant.working_time import LONGEST, LONGEST_YEARS, Span, open_spans, without

T = TypeVar("T")
K = TypeVar("K")


@dataclass(frozen=True)
class Fault:
    """A fault in the data that keeps work from being planned. `fix` is the URL of the page on which to correct it."""

    cause: str
    fix: str


class UsableStep(NamedTuple):
    """A step for one product. `paces` says, by machine id, what times it on each machine that can do it."""

    step: RouteStep
    paces: dict[int, Pace]


@dataclass(frozen=True, eq=False)
class UsableRoute:
    """The steps of a route that a pallet of one product has still to take.

    `marked_at` is when the step before them was marked complete, if it was, which a minimum wait then counts from.
    """

    route: Route
    steps: list[UsableStep]
    marked_at: datetime | None = None

    @property
    def name(self) -> str:
        return self.route.name


@dataclass(frozen=True)
class Irregularity:
    """A period in which a machine is open or closed regardless of its calendar. Where two overlap, closed wins."""

    machine: str
    start: datetime
    end: datetime
    is_open: bool = False


class Catalogue:
    """The master data for planning from `start`, with the own operations of the given `orders`.

    Create it inside `consistent_reads`, as it reads many tables.
    """

    def __init__(
        self,
        start: datetime,
        irregularities: Iterable[Irregularity] = (),
        orders: QuerySet | None = None,
        adjustments: Iterable[Adjustment] = (),
        needs: Needs | None = None,
    ) -> None:
        self.start, self.irregularities = start, list(irregularities)
        self.roster, self.needs = Roster(start, adjustments), needs or Needs()
        self._irregular = _grouped(self.irregularities, lambda each: (each.machine, each.is_open))
        self.products = {product.pk: product for product in Product.objects.select_related("family")}
        machines = Machine.objects.select_related("group__first_step", "group__last_step", "calendar").order_by("pk")
        self.machines = {machine.pk: machine for machine in machines}
        self._members = _grouped(self.machines.values(), lambda machine: machine.group_id)
        wanted = Q(order=None) if orders is None else Q(order=None) | Q(order__in=orders.values("pk"))
        routes = Route.objects.filter(wanted)
        self.routes = {route.pk: route for route in routes}
        self.rates = _grouped(Rate.objects.order_by("pk"), lambda rate: rate.product_id)
        self.changeovers = list(Changeover.objects.select_related("from_family", "to_family").order_by("pk"))
        self._groups = MachineGroup.objects.select_related("first_step", "last_step").in_bulk()
        steps = RouteStep.objects.filter(route__in=routes.values("pk")).order_by("route_id", "number")
        self._steps = _grouped(steps, lambda step: step.route_id)
        for step in steps:
            step._state.fields_cache["group"] = self._groups[step.group_id]  # a join takes several times as long
        self.has_unbroken_steps = any(step.is_unbroken for step in steps)
        self.has_batch_machines = any(machine.is_batch for machine in machines)
        with_steps = [route for route in self.routes.values() if route.pk in self._steps]
        self.routings = {route.product_id: route for route in with_steps if route.product_id}
        self.own_routes = {route.order_id: route for route in with_steps if route.order_id}
        self._periods = _grouped(ProductRoute.objects.order_by("pk"), lambda period: period.product_id)
        self._shifts = _grouped(Shift.objects.all(), lambda shift: shift.calendar_id)
        self._closures = list(Closure.objects.filter(end__gt=start))
        self.never_working = {machine for machine in self.machines.values() if not any(self.open_spans(machine))}
        self._usable: dict[tuple[int, int], UsableRoute | Fault] = {}

    def open_spans(self, machine: Machine, is_usual: bool = False) -> Iterator[Span]:
        """Yields the machine's working time. If `is_usual`, its closures are left out."""
        closures = [] if is_usual else [closure for closure in self._closures if machine.is_closed_by(closure)]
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

    def machines_under(self, need: Need) -> list[Machine]:
        """Returns the need's machine, or those of its group."""
        return [self.machines[need.machine_id]] if need.machine_id else self._members[need.group_id or 0]

    def routes_for(
        self, product: Product, release: datetime | None, order_id: int | None = None
    ) -> list[UsableRoute] | Fault:
        """Returns the routes that an order with this earliest start (`release`) can take, or why there are none.

        The order's own operations go first, then the product's routing, and then its shared routes.
        """
        time = max(self.start, release or self.start)
        if seconds_after(self.start, time) >= LONGEST:
            return Fault(
                f"The earliest start, {moment(time)}, is more than {LONGEST_YEARS} years away.", reverse("orders")
            )
        periods = self._periods[product.pk]
        own = (order_id and self.own_routes.get(order_id)) or self.routings.get(product.pk)
        offered = dict.fromkeys([own.pk] if own else (each.route_id for each in periods if each.is_valid_at(time)))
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

    def rest_of_route(self, product: Product, route: Route, last_step: int) -> UsableRoute | Fault:
        """Returns the remaining steps of a started pallet, even if the route is no longer one of the product's."""
        return self._try_route(product, route, last_step)

    def is_made(self, product: Product) -> bool:
        """Whether the plant has a way to make the product, if only an earlier order's own operations."""
        return product.pk in self.routings or self.has_shared_routes(product.pk) or bool(operations_to_copy(product))

    def route_to_copy(self, product: Product) -> list[UsableRoute] | Fault | None:
        """Returns the earlier order's operations that a new order of the product would get, all open, if any."""
        if (route := operations_to_copy(product)) is None:
            return None
        steps = list(route.steps.all())
        for step in steps:
            step.is_done = False
        usable = self._usable_steps(product, route, steps)
        return usable if isinstance(usable, Fault) else [usable]

    def has_shared_routes(self, product_id: int) -> bool:
        return bool(self._periods[product_id])

    def groups_that_need_rates(self) -> set[int]:
        """Returns the ids of the groups in which a machine without rates gets no work.

        In a plant that has no rates at all, those are only the groups that a shared route visits.
        """
        needing: set[int] = set()
        timed: set[int] = set()
        for pk, steps in self._steps.items():
            for step in steps:
                (needing if self.routes[pk].is_shared else timed).add(step.group_id)
        goes_by_steps = bool(timed) and not any(self.rates.values())
        return (needing if goes_by_steps else set(self._groups)) - timed

    def step_numbers(self) -> dict[int, set[int]]:
        """Returns the numbers of the steps that each group has in these routes, by its id."""
        numbers = defaultdict(set)
        for steps in self._steps.values():
            for step in steps:
                numbers[step.group_id].add(step.number)
        return numbers

    def route_fault(self, route: Route) -> Fault | None:
        if not self._steps[route.pk]:
            return Fault(f"Route {route} has no steps.", route.admin_url())
        for _, _, fault in route_faults(route, self._steps[route.pk]):
            return Fault(f"Route {route}: {fault}.", route.admin_url())
        return None

    def _try_route(self, product: Product, route: Route, last_step: int = NO_STEP) -> UsableRoute | Fault:
        if fault := self.route_fault(route):
            return fault
        steps = steps_after(self._steps[route.pk], last_step)
        if not steps and last_step == NO_STEP:
            return Fault(f"Every step of {route} is complete.", route.admin_url())
        skipped = [each for each in self._steps[route.pk] if steps and last_step < each.number < steps[0].number]
        return self._usable_steps(product, route, steps, skipped[-1].done_at if skipped else None)

    def _usable_steps(
        self, product: Product, route: Route, steps: Iterable[RouteStep], marked_at: datetime | None = None
    ) -> UsableRoute | Fault:
        usable, rates = [], _grouped(self.rates[product.pk], lambda rate: self.machines[rate.machine_id].group_id)
        for step in steps:
            of_group = {each.machine_id: each for each in rates.get(step.group_id, ())}
            if isinstance(paces := self._paces_for(product, route, step, of_group), Fault):
                return paces
            usable.append(UsableStep(step, paces))
        return UsableRoute(route, usable, marked_at)

    def _paces_for(
        self, product: Product, route: Route, step: RouteStep, rates: dict[int, Rate]
    ) -> dict[int, Pace] | Fault:
        group = self._groups[step.group_id]
        if goes_by_rates(route, step, rates):
            paces: dict[int, Pace] = dict(rates)
            if not paces:
                return Fault(f"No machine in group {group} has a rate for {product}.", product.admin_url())
        elif not (paces := {machine.pk: step for machine in self._members[group.pk]}):
            return Fault(f"Group {group} has no machine.", group.admin_url())
        allowed = [pk for pk in paces if suits(self.machines[pk].components, product.components)]
        if not allowed:
            return Fault(f"The components of {product} suit no machine in group {group}.", product.admin_url())
        if working := {pk: paces[pk] for pk in allowed if self.machines[pk] not in self.never_working}:
            return working
        cause = f"No machine in group {group} that can make {product} has any working time."
        return Fault(cause, self.machines[allowed[0]].admin_url())


def _grouped(rows: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def plant_is_empty() -> bool:
    return not any(model.objects.exists() for model in (Machine, Product))


def machines_in_order() -> list[Machine]:
    return sorted(Machine.objects.select_related("group__first_step", "group__last_step"), key=Machine.in_process_order)
