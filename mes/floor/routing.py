"""Works out which route a reported step is on, and whether its machine can do it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mes.common.refusal import RefusedError
from mes.common.staging import Staging
from mes.floor.models import Report
from mes.plant.components import components_of, parse_rule
from mes.plant.models import Machine, Product, ProductRoute, Rate, Route, RouteStep


@dataclass(frozen=True)
class RouteWithSteps:
    """A route with its steps, in order."""

    route: Route
    steps: Sequence[RouteStep]


class Routing:
    """Looks up routes and rates, including staged changes, and caches them. For many products, call `read` first."""

    def __init__(self, staging: Staging | None = None) -> None:
        self._staging = staging or Staging()
        self._periods: dict[int, list[ProductRoute]] = {}
        self._steps: dict[int, list[RouteStep]] = {}
        self._rates: dict[int, dict[int, Rate]] = {}

    def read(self, products: Iterable[Product]) -> None:
        ids = {product.pk for product in products} - self._periods.keys()
        periods = self._staging.grouped(ProductRoute.objects.select_related("route").order_by("pk"), "product", ids)
        self._periods |= periods
        self._read_steps({each.route_id for own in periods.values() for each in own})
        for pk, rates in self._staging.grouped(Rate.objects.all(), "product", ids).items():
            self._rates[pk] = {rate.machine_id: rate for rate in rates}

    def _read_steps(self, routes: set[int]) -> None:
        rows = RouteStep.objects.select_related("group").order_by()
        for pk, steps in self._staging.grouped(rows, "route", routes - self._steps.keys()).items():
            self._steps[pk] = sorted(steps, key=lambda step: step.number)

    def way(self, route: Route) -> RouteWithSteps:
        if route.pk not in self._steps:
            self._read_steps({route.pk})
        return RouteWithSteps(route, self._steps[route.pk])

    def rate(self, product: Product, machine: Machine) -> Rate:
        """Returns the machine's rate for the product. Raises `RefusedError` if the machine cannot make it."""
        if product.pk not in self._periods:
            self.read([product])
        rate = self._rates[product.pk].get(machine.pk)
        if rate is None:
            raise RefusedError(f"{machine} cannot make {product}: it has no rate for it.", "machine")
        if not parse_rule(machine.components)(components_of(product.components)):
            raise RefusedError(f"{machine} cannot make {product}: the components do not suit it.", "machine")
        return rate

    def choose(self, report: Report, earlier: Sequence[Report], named: Route | None, planned: str) -> RouteWithSteps:
        """Picks a route that fits the machines on which the pallet has been. Raises `RefusedError` if none does.

        A `named` route is the only candidate. Otherwise the pallet's route so far is preferred, then the planned one,
        then one that is valid at the time.
        """
        product, time = report.order.product, report.start or report.setup_start
        assert time is not None
        if product.pk not in self._periods:
            self.read([product])
        periods = sorted(
            self._periods[product.pk], key=lambda each: (each.route.name != planned, not each.is_valid_at(time))
        )
        routes = list(dict.fromkeys([*(each.route for each in earlier[-1:]), *(each.route for each in periods)]))
        if any(each.route_is_named for each in earlier):
            routes = routes[:1]
        if named and named not in routes:
            why = f"The pallet is on route {routes[0]}" if earlier else f"{product} has no route {named}"
            raise RefusedError(f"{why}.", "route")
        if not routes:
            raise RefusedError(f"{product} has no route.", "order")
        ways = [self.way(route) for route in ([named] if named else routes)]
        for way in ways:
            if all(
                _fits(way, each) for each in ([report] if earlier and way.route == routes[0] else [*earlier, report])
            ):
                return way
        route, steps = ways[0].route, ways[0].steps
        if report.step > len(steps):
            raise RefusedError(f"Route {route} has no step {report.step}.", "step")
        if _fits(ways[0], report):
            raise RefusedError(f"The pallet's earlier steps were not on the machines of route {route}.", "route")
        group = steps[report.step - 1].group
        raise RefusedError(
            f"Step {report.step} of route {route} needs a machine of group {group}, and {report.machine} is not in it.",
            "machine",
        )


def _fits(way: RouteWithSteps, report: Report) -> bool:
    return report.step <= len(way.steps) and way.steps[report.step - 1].group_id == report.machine.group_id
