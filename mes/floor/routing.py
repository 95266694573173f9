"""Works out which route a reported step is on, whether its machine can do it, and how long it should take."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Q

from mes.common.refusal import RefusedError
from mes.common.staging import Staging
from mes.floor.models import Report
from mes.orders.models import Order
from mes.plant.components import suits
from mes.plant.models import Machine, Product, ProductRoute, Rate, Route, RouteStep
from mes.plant.models.routes import NO_STEP, steps_after
from mes.plant.step_rules import Pace, pace_on


@dataclass(frozen=True)
class RouteWithSteps:
    """A route with its steps, in order."""

    route: Route
    steps: Sequence[RouteStep]

    def step(self, number: int) -> RouteStep | None:
        return next((step for step in self.steps if step.number == number), None)

    def next_after(self, number: int = NO_STEP) -> RouteStep | None:
        """Returns the next step that is left to do after this one, or by default the first."""
        return next(iter(steps_after(self.steps, number)), None)

    def is_open(self, number: int) -> bool:
        """Whether the route has this step, and it is not marked complete."""
        return (step := self.step(number)) is not None and not step.is_done

    def fits(self, report: Report) -> bool:
        return (step := self.step(report.step)) is not None and step.group_id == report.machine.group_id

    def has_dropped(self, number: int) -> bool:
        """Whether the number comes before all of an order's own operations, as when an export omits finished steps."""
        return self.route.order_id is not None and all(number < step.number for step in self.steps)

    def title(self, order: Order) -> str:
        """Names the route for a message. One that is not shared goes by its owner."""
        if self.route.is_shared:
            return f"route {self.route}"
        return f"the routing of {order.product if self.route.order_id is None else f'order {order}'}"


class Routing:
    """Looks up routes and rates, including staged changes, and caches them. For many orders, call `read` first."""

    def __init__(self, staging: Staging | None = None) -> None:
        self._staging = staging or Staging()
        self._periods: dict[int, list[ProductRoute]] = {}
        self._rates: dict[int, dict[int, Rate]] = {}
        self._ways: dict[int, RouteWithSteps | None] = {}
        self._own: dict[int, RouteWithSteps | None] = {}
        self._routings: dict[int, RouteWithSteps | None] = {}

    def read(self, orders: Collection[Order]) -> None:
        """Loads the routes and rates of these orders, in at most three queries."""
        ids = {order.product_id for order in orders} - self._periods.keys()
        periods = {}
        if ids:
            periods = self._staging.grouped(ProductRoute.objects.select_related("route").order_by("pk"), "product", ids)
            for pk, rates in self._staging.grouped(Rate.objects.all(), "product", ids).items():
                self._rates[pk] = {rate.machine_id: rate for rate in rates}
        self._periods |= periods
        self.read_steps(orders, {each.route_id for own in periods.values() for each in own})

    def read_steps(self, orders: Collection[Order], routes: Iterable[int] = ()) -> None:
        """Loads the orders' own operations, their products' routings and the routes with these ids, in one query."""
        order_ids = {order.pk for order in orders if order.pk not in self._own}
        product_ids = {order.product_id for order in orders if order.product_id not in self._routings}
        route_ids = {pk for pk in routes if pk not in self._ways}
        if not (order_ids or product_ids or route_ids):
            return
        self._own |= dict.fromkeys(order_ids)
        self._routings |= dict.fromkeys(product_ids)
        self._ways |= dict.fromkeys(route_ids)
        wanted = Q(order__in=_stored(order_ids)) | Q(product__in=_stored(product_ids)) | Q(pk__in=_stored(route_ids))
        rows = RouteStep.objects.filter(route__in=Route.objects.filter(wanted)).select_related("route").order_by()
        by_route = defaultdict(list)
        for step in (*self._staging.load(rows), *self._staging.added(RouteStep)):
            by_route[step.route_id].append(step)
        for pk, steps in by_route.items():
            way = RouteWithSteps(route := steps[0].route, sorted(steps, key=lambda step: step.number))
            if route.order_id in order_ids:
                self._ways[pk] = self._own[route.order_id] = way
            elif route.product_id in product_ids:
                self._ways[pk] = self._routings[route.product_id] = way
            elif pk in route_ids:
                self._ways[pk] = way

    def way(self, route: Route) -> RouteWithSteps:
        return self.way_by_id(route.pk) or RouteWithSteps(route, [])

    def way_by_id(self, route_id: int) -> RouteWithSteps | None:
        """Returns the route with this id, or None if it is gone or has no steps."""
        self.read_steps([], [route_id])
        return self._ways[route_id]

    def own_operations(self, order: Order) -> RouteWithSteps | None:
        self.read_steps([order])
        return self._own[order.pk]

    def prescribed(self, order: Order) -> RouteWithSteps | None:
        """Returns the route that an unstarted pallet must take, or None if it may take any of the shared ones."""
        return self.own_operations(order) or self._routings[order.product_id]

    def allows(self, report: Report, way: RouteWithSteps) -> bool:
        """Whether the order's steps, as they are, let the report be on this route."""
        is_current = way.route.is_shared or way is self.prescribed(report.order)
        return is_current and (way.fits(report) or way.has_dropped(report.step))

    def is_complete(self, report: Report) -> bool:
        """Whether the report's step is marked complete."""
        way = self.way_by_id(report.route_id)
        return bool(way and (step := way.step(report.step)) and step.is_done)

    def is_staged(self, step: RouteStep | None) -> bool:
        """Whether the step is being added or changed, so that its order's status may not have followed yet."""
        return step is not None and (step.pk < 0 or self._staging.is_changed(step))

    def shared_ways(self, order: Order) -> list[RouteWithSteps]:
        """Returns the shared routes that the order's product has, or has had."""
        self.read([order])
        return [self.way(each.route) for each in self._periods[order.product_id]]

    def step_of(self, report: Report) -> RouteStep:
        """Returns the report's step, or a blank one if its route has lost it since."""
        return self.way(report.route).step(report.step) or RouteStep(number=report.step)

    def pace(self, product: Product, route: Route, step: RouteStep, machine: Machine) -> Pace:
        """Returns what times the step on the machine. Raises `RefusedError` if the machine cannot make the product."""
        rates = self._rates[product.pk]
        if rates and not route.is_shared and not step.has_time:
            rates = {pk: rate for pk, rate in rates.items() if self._group_ids.get(pk) == step.group_id}
        pace = pace_on(machine.pk, route, step, rates)
        if pace is None:
            raise RefusedError(f"{machine} cannot make {product}: it has no rate for it.", "machine")
        if not suits(machine.components, product.components):
            raise RefusedError(f"{machine} cannot make {product}: the components do not suit it.", "machine")
        return pace

    @cached_property
    def _group_ids(self) -> dict[int, int]:
        """Each machine's group, by their ids."""
        machines = (*self._staging.load(Machine.objects.all()), *self._staging.added(Machine))
        return {machine.pk: machine.group_id for machine in machines}

    def choose(
        self, report: Report, begun: Sequence[Report], named: Route | None, planned: str, may_differ: bool = False
    ) -> RouteWithSteps:
        """Picks a route that fits the machines on which the pallet has been. Raises `RefusedError` if none does.

        begun: the pallet's reports that have a start, in order.
        named: if given, the only candidate.
        may_differ: the report is kept even if the order's operations or the routing have changed since the work.
        """
        order, earlier = report.order, [each for each in begun if each.step < report.step]
        self.read([order])
        routes = self._candidates(report, begun, planned, named is not None, may_differ)
        if named and named not in routes:
            if earlier:
                raise RefusedError(f"The pallet is on {self.way(routes[0]).title(order)}.", "route")
            raise RefusedError(f"{order.product} has no route {named}.", "route")
        if not routes:
            raise RefusedError(f"{order.product} has no route.", "order")
        ways = [self.way(route) for route in ([named] if named else routes)]
        for way in ways:
            if all(map(way.fits, [report] if earlier and way.route == routes[0] else [*earlier, report])):
                return way
        way, title = ways[0], ways[0].title(order)
        if way.has_dropped(report.step) or (may_differ and not way.route.is_shared):
            return way
        if (step := way.step(report.step)) is None:
            raise RefusedError(f"{title[0].upper()}{title[1:]} has no step {report.step}.", "step")
        if way.fits(report):
            raise RefusedError(f"The pallet's earlier steps were not on the machines of {title}.", "route")
        raise RefusedError(
            f"Step {report.step} of {title} needs a machine of group {step.group}, and {report.machine} is not in it.",
            "machine",
        )

    def _candidates(
        self, report: Report, begun: Sequence[Report], planned: str, is_named: bool, may_differ: bool
    ) -> list[Route]:
        """Lists the routes that the step may be on, the likeliest first.

        A started pallet stays on an order's operations or a routing. Among shared routes, the pallet's route so far is
        preferred, then the planned one, then one that is valid at the time. Past work may be on a route that the
        order's operations or the product's routing have since replaced.
        """
        order, time = report.order, report.start or report.setup_start
        assert time is not None
        earlier = [each for each in begun if each.step < report.step]
        if begun and not begun[-1].route.is_shared:
            return [begun[-1].route]
        if any(each.route_is_named for each in earlier):
            return [earlier[-1].route]
        periods = sorted(
            self._periods[order.product_id], key=lambda each: (each.route.name != planned, not each.is_valid_at(time))
        )
        shared = list(dict.fromkeys([*(each.route for each in earlier[-1:]), *(each.route for each in periods)]))
        if begun:
            return shared or [begun[-1].route]
        owned = [way.route for way in (self._own[order.pk], self._routings[order.product_id]) if way]
        if is_named or not owned:
            return [*owned, *shared]
        return owned if may_differ and not self.way(owned[0]).has_dropped(report.step) else owned[:1]


def _stored(ids: Iterable[int]) -> list[int]:
    return [pk for pk in ids if pk > 0]
