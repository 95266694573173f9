"""Rows to a problem. The unit is the second, and time zero is the plan's start."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from math import floor
from typing import Any

from django.db import connection, transaction

from mes.orders.models import Order, Pallet
from mes.planning.inputs import what_if
from mes.planning.inputs.pins import DroppedPin, read_pins, with_pins
from mes.planning.inputs.setups import family_names, setups_by_machine, unused, whole_seconds
from mes.planning.inputs.snapshot import Snapshot, job_name
from mes.planning.models import Run
from mes.plant import models
from mes.plant.catalogue import Catalogue, Fault, UsableRoute
from mes.plant.working_time import DAY, LONGEST, breaks_until, seconds_after, unix
from scheduler import Job, Machine, Problem, Step

_SHORTEST_SPAN = 28 * DAY
_FARTHEST_SLACK = 366 * DAY
_PINS_NAMED = 5


class PlantProblem:
    """The plant and its open orders as they are when this is made.

    `orders` is by name, and so is `left_out`: those that cannot be planned, with the cause. The problem has a route
    for each product, pallet quantity and route of the plant.
    """

    def __init__(
        self,
        start: datetime,
        relaxed: Collection[str] = (),
        supposing: Sequence[what_if.Supposition] = (),
        only: Collection[str] | None = None,
    ) -> None:
        """The deadlines of the `relaxed` orders count as due times, and their pins not at all. With `only`, stored
        orders of other names are not read."""
        self.start = start
        with _one_snapshot():
            self.catalogue = Catalogue(start, what_if.irregularities(supposing))
            self.orders = {
                order.name: order for order in Order.objects.order_by("pk") if only is None or order.name in only
            }
            rows = Pallet.objects.filter(order__status=Order.Status.OPEN).order_by("order_id", "number")
            pallets = list(rows.values_list("order", "number", "quantity"))
            self._pins = [pin for pin in read_pins() if pin.pallet.order.name not in relaxed]
        for order in self.orders.values():
            order.product = self.catalogue.products[order.product_id]
        what_if.change_orders(supposing, self.orders, self.catalogue)
        self.orders = {name: order for name, order in self.orders.items() if order.status == Order.Status.OPEN}
        self.left_out: dict[str, Fault] = {}
        self.dropped_pins: list[DroppedPin] = []
        self._pallets: dict[str, tuple[str, int, int]] = {}
        self._route_names: dict[str, str] = {}
        self._routes: dict[str, list[Step]] = {}
        self._route_keys: dict[tuple[UsableRoute, int], str] = {}
        self._jobs: list[Job] = []
        by_order = defaultdict(list)
        for order_id, number, quantity in pallets:
            by_order[order_id].append((number, quantity))
        resized = {each.order for each in supposing if {"quantity", "status"} & set(each.values)}
        for name, order in self.orders.items():
            if order.deadline and name in relaxed:
                order.due, order.deadline = min(order.due or order.deadline, order.deadline), None
            own = list(enumerate(order.pallet_quantities(), start=1)) if name in resized else by_order[order.pk]
            self._add_order(order, own)

    @classmethod
    def of(cls, run: Run) -> "PlantProblem":
        return cls(run.start, set(run.relaxed_orders), [what_if.Supposition(**each) for each in run.what_if])

    def snapshot(self, span: int | None = None) -> Snapshot:
        """With breaks listed for `span` seconds. A schedule that ends later would take nights for working time."""
        span, zero = span or self.likely_span(), unix(self.start)
        problem, self.dropped_pins = with_pins(self._problem(span), self._pins, zero, self._route_names)
        notes = [str(each) for each in self.dropped_pins[:_PINS_NAMED]]
        if len(self.dropped_pins) > _PINS_NAMED:
            notes.append(f"Nor can {len(self.dropped_pins) - _PINS_NAMED:,} more pins; the data check lists them.")
        counts = Counter(order for order, _, _ in self._pallets.values())
        orders = [self._order_fields(order, counts[name]) for name, order in self.orders.items()]
        machines = [self._machine_fields(each) for each in sorted(self.catalogue.machines.values(), key=_chart_order)]
        return Snapshot(problem, zero, span, orders, machines, self._pallets, self._route_names, notes)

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
        waits = [*(job.release for job in self._jobs), *(seconds_after(self.start, pin.start) for pin in self._pins)]
        return min(LONGEST, max(max([0, *waits]) + longest + _SHORTEST_SPAN, last_due))

    def _problem(self, span: int) -> Problem:
        families = family_names(self.catalogue)
        setups = setups_by_machine(self.catalogue, families)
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
        jobs = [job for job in self._jobs if job.order not in self.left_out]
        products = self.catalogue.products.values()
        return Problem(
            machines, self._routes, jobs, {each.name: families[each.family.name] for each in products if each.family}
        )

    def _seconds(self, moment: datetime | None) -> int | None:
        return None if moment is None else seconds_after(self.start, moment)

    def _add_order(self, order: Order, pallets: list[tuple[int, int]]) -> None:
        self._pallets |= {job_name(order.name, number): (order.name, number, quantity) for number, quantity in pallets}
        routes = self.catalogue.routes_for(order.product, order.release)
        if isinstance(routes, Fault):
            self.left_out[order.name] = routes
            return
        release, due, deadline = (self._seconds(moment) for moment in (order.release, order.due, order.deadline))
        weight = int(order.weight) if order.weight % 1 == 0 else float(order.weight)
        for number, quantity in pallets:
            keys = [self._route_key(route, order.product.name, quantity) for route in routes]
            name = job_name(order.name, number)
            self._jobs.append(
                Job(name, keys, order.product.name, order.name, max(0, release or 0), due, deadline, weight)
            )

    def _route_key(self, route: UsableRoute, product: str, quantity: int) -> str:
        if (route, quantity) not in self._route_keys:
            key = unused(f"{product}/{quantity}/{route.name}", self._routes)
            self._route_keys[route, quantity], self._route_names[key] = key, route.name
            self._routes[key] = [
                Step(
                    {self.catalogue.machines[rate.machine_id].name: rate.seconds_for(quantity) for rate in rates},
                    least := whole_seconds(step.min_wait_minutes),
                    None if step.max_wait_minutes is None else max(least, floor(step.max_wait_minutes * 60)),
                )
                for step, rates in route.steps
            ]
        return self._route_keys[route, quantity]

    def _order_fields(self, order: Order, pallets: int) -> dict[str, Any]:
        fault = self.left_out.get(order.name, Fault("", ""))
        times = {name: (time := getattr(order, name)) and unix(time) for name in ("release", "due", "deadline")}
        return times | {
            "order_id": order.pk,
            "name": order.name,
            "product": order.product.name,
            "family": order.product.family.name if order.product.family else "",
            "customer": order.customer,
            "quantity": order.quantity,
            "pallets": pallets,
            "weight": str(order.weight),
            "cause": fault.cause,
            "fix": fault.fix,
        }

    def _machine_fields(self, machine: models.Machine) -> dict[str, Any]:
        shifts = [(each.days, str(each.start), str(each.end)) for each in self.catalogue.shifts_of(machine) or ()]
        return {"machine_id": machine.pk, "name": machine.name, "group": machine.group.name, "shifts": shifts}


def _chart_order(machine: models.Machine) -> tuple[object, ...]:
    """Upstream groups first, and "M-2" before "M-10"."""
    group = machine.group
    steps = [step.rank for step in (group.first_step, group.last_step) if step]
    return steps, group.pk, re.sub(r"\d+", lambda digits: digits[0].zfill(20), machine.name.casefold())


@contextmanager
def _one_snapshot() -> Iterator[None]:
    """So that an import which commits between two of the queries is seen by all of them or by none."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost and connection.vendor == "postgresql":
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield
