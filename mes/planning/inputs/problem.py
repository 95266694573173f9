"""Builds the problem from the database. Times are seconds, and time zero is the plan's start."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from django.db.models import Q

from mes.common.database import consistent_reads
from mes.common.times import seconds_after, unix
from mes.common.wording import first_few, some
from mes.floor.models import Report
from mes.orders.models import Order, Pallet
from mes.orders.staged_pallets import split_into_pallets
from mes.planning.inputs import what_if
from mes.planning.inputs.floor_state import FloorState
from mes.planning.inputs.legend import machine_fields, order_fields
from mes.planning.inputs.machines import machines_of
from mes.planning.inputs.pins import DroppedPin, read_pins, with_pins
from mes.planning.inputs.routes import Routes
from mes.planning.inputs.setups import family_names, unused
from mes.planning.inputs.snapshot import JobRow, Snapshot, job_name
from mes.planning.inputs.span import likely_span
from mes.planning.inputs.under_way import rest_of
from mes.plant.catalogue import Catalogue, Fault, UsableRoute
from scheduler import Job, Machine, Problem

_NOTES_OF_A_KIND = 5
_PALLET = ("order", "number", "quantity", "scrap", "through_at", "is_started", "is_make_up")


class PlantProblem:
    """Reads the plant, its open orders and the floor at one moment. `snapshot` turns them into a problem.

    orders: the orders to plan, by name.
    left_out: why each order that cannot be planned is left out, by name.
    """

    def __init__(
        self,
        start: datetime,
        relaxed: Collection[str] = (),
        supposing: Sequence[what_if.Supposition] = (),
        only: Collection[str] | None = None,
        loosened: Collection[str] = (),
    ) -> None:
        """Reads the data for a plan that begins at `start`.

        relaxed: orders whose deadlines count as due times, and whose pins are ignored.
        supposing: what-if changes.
        only: if given, stored orders with other names are left out.
        loosened: orders whose started pallets may exceed the maximum wait before their next step.
        """
        self.start, self._loosened = start, loosened
        with consistent_reads():
            self.floor = FloorState(start)
            self.catalogue = Catalogue(start, [*what_if.irregularities(supposing), *self.floor.breakdowns()])
            wanted = Q(status=Order.Status.OPEN) | Q(name__in=[each.order for each in supposing])
            orders = Order.objects.filter(wanted).order_by("pk")
            self.orders = {order.name: order for order in orders if only is None or order.name in only}
            stored = defaultdict(list)
            for pallet in (
                Pallet.objects.filter(order__in=orders).order_by("order_id", "number").values_list(*_PALLET, named=True)
            ):
                stored[pallet.order].append(pallet)
            self._pins = [pin for pin in read_pins() if pin.pallet.order.name not in relaxed]
        for order in self.orders.values():
            order.product = self.catalogue.products[order.product_id]
        what_if.change_orders(supposing, self.orders, self.catalogue)
        self.orders = {name: order for name, order in self.orders.items() if order.status == Order.Status.OPEN}
        self._overdue = [name for name, order in self.orders.items() if order.deadline and order.deadline <= start]
        self._relaxed = {*relaxed, *self._overdue}
        self.left_out: dict[str, Fault] = {}
        self.dropped_pins: list[DroppedPin] = []
        self._routes = Routes(self.catalogue)
        self._pallets: dict[str, JobRow] = {}
        self._counts: dict[str, int] = {}
        self._jobs: list[Job] = []
        self._started: dict[str, tuple[Report, UsableRoute]] = {}
        resized = {each.order for each in supposing if "quantity" in each.values}
        for name, order in self.orders.items():
            if order.deadline and name in self._relaxed:
                order.due, order.deadline = min(order.due or order.deadline, order.deadline), None
            self._add_order(order, stored[order.pk], name in resized)
        with_work = {job.order for job in self._jobs} | set(self.left_out)
        self.orders = {name: order for name, order in self.orders.items() if name in with_work}

    def snapshot(self, span: int | None = None) -> Snapshot:
        """Builds the problem, with the machines' breaks listed for `span` seconds.

        A schedule that ends later is not valid, since it would treat nights as working time.
        """
        span, families = span or self.likely_span(), family_names(self.catalogue)
        planned = {last for name, (last, _) in self._started.items() if self._pallets[name].order not in self.left_out}
        machines = machines_of(self.catalogue, self.floor, families, span, planned)
        waiting, routes, pallets = unused("Finished steps", machines), self._routes.copy(), dict(self._pallets)
        notes = []
        jobs = [job for job in self._jobs if job.order not in self.left_out]
        for index, job in enumerate(jobs):
            if job.name in self._started:
                last, route = self._started[job.name]
                steps = routes.steps_of(route, pallets[job.name].quantity)
                rest = rest_of(last, steps, self.floor, machines, waiting, job.order not in self._loosened)
                jobs[index] = replace(job, routes=[routes.add(job.name, route, rest.steps)], pins=rest.pins)
                pallets[job.name] = pallets[job.name]._replace(offset=rest.offset, is_fixed=rest.offset < last.step)
                if rest.note:
                    notes.append(rest.note)
        if any(waiting in steps[0].machines for steps in routes.steps.values()):
            machines[waiting] = Machine(waiting)
        members = {each.name: families[each.family.name] for each in self.catalogue.products.values() if each.family}
        problem = Problem(list(machines.values()), routes.steps, jobs, members)
        orders = [
            order_fields(order, self._counts[name], self.left_out.get(name), name in self._relaxed)
            for name, order in self.orders.items()
        ]
        route_ids = {route.name: pk for pk, route in self.catalogue.routes.items()}
        legend = (orders, machine_fields(self.catalogue), pallets, routes.names)
        plain = Snapshot(problem, unix(self.start), span, *legend, [], waiting, route_ids=route_ids)
        snapshot, self.dropped_pins = with_pins(plain, self._pins)
        if self._overdue:
            notes.insert(0, f"The deadline of {some(self._overdue, 'order')} has passed, and counts as a due time.")
        kinds = (list(self.floor.notes()), notes, list(map(str, self.dropped_pins)))
        notes = [note for kind in kinds for note in first_few(kind, _NOTES_OF_A_KIND)]
        return replace(snapshot, notes=notes, loosened=sorted(self._loosened))

    def likely_span(self) -> int:
        return likely_span(self.catalogue, self._jobs, self._routes.steps, [pin.start for pin in self._pins])

    def _seconds(self, moment: datetime | None) -> int | None:
        return None if moment is None else seconds_after(self.start, moment)

    def _add_order(self, order: Order, stored: Sequence[Any], is_resized: bool) -> None:
        """Adds a job for each unfinished pallet, or records why the order is left out.

        `is_resized` means that a what-if changes its quantity.
        """
        pallets = {each.number: each.quantity - each.scrap for each in stored if each.through_at is None}
        if is_resized:
            fixed = {each.number for each in stored if each.is_started or each.is_make_up}
            pallets = {number: units for number, units in pallets.items() if number in fixed}
            pallets |= split_into_pallets(order, stored)
        self._counts[order.name] = len({*pallets, *(each.number for each in stored if each.through_at)})
        offered = self.catalogue.routes_for(order.product, order.release)
        release, due, deadline = (self._seconds(moment) for moment in (order.release, order.due, order.deadline))
        weight = int(order.weight) if order.weight % 1 == 0 else float(order.weight)
        for number, quantity in pallets.items():
            name, last = job_name(order.name, number), self.floor.pallets.get((order.pk, number))
            routes = self._route_ahead(order, last) if last else offered
            if isinstance(routes, Fault):
                self.left_out[order.name] = routes
                return
            self._pallets[name] = JobRow(order.name, number, max(quantity, 1))
            if last:
                self._started[name] = (last, routes[0])
            keys = [] if last else [self._routes.shared(route, order.product.name, quantity) for route in routes]
            begins = 0 if last else max(0, release or 0)
            self._jobs.append(Job(name, keys, order.product.name, order.name, begins, due, deadline, weight))

    def _route_ahead(self, order: Order, last: Report) -> list[UsableRoute] | Fault:
        """Returns the rest of a started pallet's route, or why the pallet cannot go on."""
        route = self.catalogue.rest_of_route(order.product, last.route, last.step)
        if isinstance(route, Fault):
            return route
        if last.end and not route.steps:
            return Fault(
                f"Pallet {last.pallet} is not finished, but route {last.route} has no step after {last.step}.",
                last.route.admin_url(),
            )
        if last.end is None and last.machine in self.catalogue.never_working:
            return Fault(
                f"Pallet {last.pallet} is on {last.machine}, which has no working time.", last.machine.admin_url()
            )
        return [route]
