"""Rows to a problem. The unit is the second, and time zero is the plan's start."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from math import ceil, floor

from django.db import connection, transaction

from mes.orders.models import Order, Pallet
from mes.planning.models import Plan
from mes.plant.catalogue import Catalogue, Fault, UsableRoute
from mes.plant.working_time import DAY, LONGEST, breaks_until, seconds_after
from scheduler import Job, Machine, Operation, Problem, Setup, Step

_SHORTEST_SPAN = 28 * DAY
_FARTHEST_SLACK = 366 * DAY


@dataclass(frozen=True)
class PalletRow:
    order: Order
    number: int
    quantity: int


class PlantProblem:
    """The plant and its orders as they are when this is made, and the way back from the problem's names to them.

    An order that cannot be planned is `left_out`, with the cause. `pallets` is by job name, and `route_names` gives the
    plant's name of each of the problem's routes, of which there is one for each product, pallet quantity and route.
    """

    def __init__(self, start: datetime, relaxed: Collection[str] = ()) -> None:
        """The deadlines of the `relaxed` orders count as due times."""
        self.start = start
        with _one_snapshot():
            self.catalogue = Catalogue(start)
            self.orders = {order.pk: order for order in Order.objects.order_by("pk")}
            pallets = list(Pallet.objects.order_by("order_id", "number").values_list("order", "number", "quantity"))
        self.left_out: dict[Order, Fault] = {}
        self.pallets: dict[str, PalletRow] = {}
        self.route_names: dict[str, str] = {}
        self._routes: dict[str, list[Step]] = {}
        self._route_keys: dict[tuple[UsableRoute, int], str] = {}
        self._jobs: list[Job] = []
        by_order = defaultdict(list)
        for order_id, number, quantity in pallets:
            by_order[order_id].append(PalletRow(self.orders[order_id], number, quantity))
        for order in self.orders.values():
            order.product = self.catalogue.products[order.product_id]
            if order.deadline and order.name in relaxed:
                order.due, order.deadline = min(order.due or order.deadline, order.deadline), None
            self._add_order(order, by_order[order.pk])

    def problem(self, span: int) -> Problem:
        """With breaks listed for `span` seconds. A schedule that ends later would take nights for working time."""
        families = self._families()
        setups = self._setups(families)
        machines = [
            Machine(
                machine.name,
                max(0, self._seconds(machine.available_from) or 0),
                self.catalogue.products[machine.current_product_id].name if machine.current_product_id else None,
                breaks_until(self.catalogue.open_spans(machine), span),
                setups[machine.pk],
            )
            for machine in self.catalogue.machines.values()
        ]
        jobs = [job for job in self._jobs if self.pallets[job.name].order not in self.left_out]
        products = self.catalogue.products.values()
        return Problem(
            machines, self._routes, jobs, {each.name: families[each.family.name] for each in products if each.family}
        )

    def schedule_of(self, plan: Plan) -> list[Operation]:
        """An earlier plan in this problem's terms. The engine passes over what no longer fits."""
        jobs = {job.name: job for job in self._jobs}
        fields = ("order__name", "pallet", "route", "step", "machine__name", "setup_start", "start", "end")
        return [
            Operation(job.name, key, step, machine, *(seconds_after(self.start, time) for time in times))
            for order, pallet, route, step, machine, *times in plan.operations.values_list(*fields)
            if (job := jobs.get(f"{order}/{pallet}"))
            for key in job.routes
            if self.route_names[key] == route
        ]

    def likely_span(self) -> int:
        """A generous guess at how long the plan will be: twice the busiest machine's even share of the work."""
        uses: Counter[str] = Counter(job.routes[0] for job in self._jobs)
        work: dict[str, float] = defaultdict(float)
        for route, count in uses.items():
            for step in self._routes[route]:
                for name, seconds in step.machines.items():
                    work[name] += count * seconds / len(step.machines)
        longest = 0
        for machine in self.catalogue.machines.values():
            left = 2 * work[machine.name]
            for begin, end in self.catalogue.open_spans(machine) if left else ():
                longest, left = max(longest, min(end, begin + int(left))), left - (end - begin)
                if left <= 0:
                    break
        # Slack is counted up to the due times, so the shifts until then matter too.
        last_due = max(
            (min(time, _FARTHEST_SLACK) for job in self._jobs for time in (job.due, job.deadline) if time), default=0
        )
        work_ends = max((job.release for job in self._jobs), default=0) + longest
        return min(LONGEST, max(work_ends + _SHORTEST_SPAN, last_due))

    def _seconds(self, moment: datetime | None) -> int | None:
        return None if moment is None else seconds_after(self.start, moment)

    def _add_order(self, order: Order, pallets: list[PalletRow]) -> None:
        routes = self.catalogue.routes_for(order.product, order.release)
        if isinstance(routes, Fault):
            self.left_out[order] = routes
            return
        release, due, deadline = (self._seconds(moment) for moment in (order.release, order.due, order.deadline))
        weight = int(order.weight) if order.weight % 1 == 0 else float(order.weight)
        for pallet in pallets:
            name = f"{order.name}/{pallet.number}"
            keys = [self._route_key(route, pallet) for route in routes]
            self._jobs.append(
                Job(name, keys, order.product.name, order.name, max(0, release or 0), due, deadline, weight)
            )
            self.pallets[name] = pallet

    def _route_key(self, route: UsableRoute, pallet: PalletRow) -> str:
        if (route, pallet.quantity) not in self._route_keys:
            key = _unused(f"{pallet.order.product.name}/{pallet.quantity}/{route.name}", self._routes)
            self._route_keys[route, pallet.quantity], self.route_names[key] = key, route.name
            self._routes[key] = [
                Step(
                    {
                        self.catalogue.machines[rate.machine_id].name: rate.seconds_for(pallet.quantity)
                        for rate in rates
                    },
                    least := _whole_seconds(step.min_wait_minutes),
                    None if step.max_wait_minutes is None else max(least, floor(step.max_wait_minutes * 60)),
                )
                for step, rates in route.steps
            ]
        return self._route_keys[route, pallet.quantity]

    def _families(self) -> dict[str, str]:
        """Each family's name in the problem, where products and families must not share one."""
        products = self.catalogue.products.values()
        taken = dict.fromkeys(product.name for product in products)
        names = {}
        for family in dict.fromkeys(product.family.name for product in products if product.family):
            names[family] = _unused(family, taken)
            taken[names[family]] = None
        return names

    def _setups(self, families: Mapping[str, str]) -> dict[int, list[Setup]]:
        products, setups = self.catalogue.products, defaultdict(list)
        for product in products.values():
            for rate in self.catalogue.rates[product.pk]:
                if rate.setup_minutes is not None:
                    setups[rate.machine_id].append(Setup(product.name, _whole_seconds(rate.setup_minutes)))
        for change in self.catalogue.changeovers:
            previous: str | None = None
            to: str | None = None
            if change.from_product_id and change.to_product_id:
                previous, to = products[change.from_product_id].name, products[change.to_product_id].name
            elif change.from_family and change.to_family:
                previous, to = families.get(change.from_family.name), families.get(change.to_family.name)
            if previous and to:
                setups[change.machine_id].append(Setup(to, _whole_seconds(change.minutes), previous))
        return setups


def _whole_seconds(minutes: Decimal | None) -> int:
    return ceil((minutes or 0) * 60)


def _unused(name: str, taken: Mapping[str, object]) -> str:
    while name in taken:
        name += "'"
    return name


@contextmanager
def _one_snapshot() -> Iterator[None]:
    """So that an import which commits between two of the queries is seen by all of them or by none."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost and connection.vendor == "postgresql":
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield
