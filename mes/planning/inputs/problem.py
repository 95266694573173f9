"""Builds the problem from the database. Times are seconds, and time zero is the plan's start."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from django.db.models import Q

from mes.common.database import consistent_reads
from mes.common.quantities import as_quantity
from mes.common.times import seconds_after, unix
from mes.common.wording import first_few, some
from mes.floor.models import Report
from mes.materials.allocation import allocate
from mes.materials.inventory import Inventory
from mes.orders.models import Order, Pallet
from mes.orders.staged_pallets import split_into_pallets
from mes.planning.inputs import what_if
from mes.planning.inputs.fitting import Fitting
from mes.planning.inputs.floor_state import FloorState
from mes.planning.inputs.legend import StepLabel, machine_fields, order_fields
from mes.planning.inputs.machines import machines_of
from mes.planning.inputs.pins import DroppedPin, read_pins, with_pins
from mes.planning.inputs.resources import Resources, as_number, as_size
from mes.planning.inputs.routes import Routes
from mes.planning.inputs.running import RunningWork, with_loads_that_fit
from mes.planning.inputs.setups import Setups, unused, whole_seconds
from mes.planning.inputs.snapshot import JobRow, Snapshot, job_name
from mes.planning.inputs.span import likely_span
from mes.planning.inputs.under_way import Started, rest_of
from mes.planning.inputs.waiting import Waits, stalled_parts
from mes.plant.catalogue import Catalogue, Fault, UsableRoute
from mes.plant.needs import Needs
from scheduler import Job, Machine, Problem

_NOTES_OF_A_KIND = 5
_PALLET = ("order", "number", "quantity", "scrap", "through_at", "is_started", "is_make_up")


class PlantProblem:
    """Reads the plant, its open orders and the floor at one moment. `snapshot` turns them into a problem.

    orders: the orders to plan, by name.
    needs: the material that the unstarted orders need, and where it comes from.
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
        only: if given, the problem has just these orders, and those that they wait for.
        loosened: orders whose started pallets may exceed the maximum wait before their next step.
        """
        self.start, self._loosened = start, loosened
        with consistent_reads():
            self.floor = FloorState(start, needs := Needs())
            wanted = Q(status=Order.Status.OPEN) | Q(name__in=[each.order for each in supposing])
            orders = Order.objects.filter(wanted).order_by("pk")
            irregular = [*what_if.irregularities(supposing), *self.floor.breakdowns()]
            self.catalogue = Catalogue(start, irregular, orders, what_if.adjustments(supposing), needs)
            self.orders = {order.name: order for order in orders}
            stalled = stalled_parts(orders)
            inventory = Inventory(start, self.catalogue.products)
            stored = defaultdict(list)
            for pallet in (
                Pallet.objects.filter(order__in=orders).order_by("order_id", "number").values_list(*_PALLET, named=True)
            ):
                stored[pallet.order].append(pallet)
            self._pins = [pin for pin in read_pins() if pin.pallet.order.name not in relaxed]
        for order in self.orders.values():
            order.product = self.catalogue.products[order.product_id]
        what_if.change_orders(supposing, self.orders, self.catalogue)
        known = {order.name: order for order in stalled} | self.orders
        self.orders = {name: order for name, order in self.orders.items() if order.status == Order.Status.OPEN}
        self.needs = allocate(inventory, self.orders.values())
        self._waits = Waits(start, known.values(), self.needs)
        if only is not None:
            wanted_names = self._waits.with_all_awaited(only)
            self.orders = {name: order for name, order in self.orders.items() if name in wanted_names}
        self._overdue = [name for name, order in self.orders.items() if order.deadline and order.deadline <= start]
        self._relaxed = {*relaxed, *self._overdue}
        self.left_out: dict[str, Fault] = {}
        self.dropped_pins: list[DroppedPin] = []
        self._resources = Resources(self.catalogue)
        self._routes = Routes(self.catalogue, Setups(self.catalogue), self._resources)
        self._fitting = Fitting(self.catalogue, self._resources)
        self._pallets: dict[str, JobRow] = {}
        self._counts: dict[str, int] = {}
        self._jobs: list[Job] = []
        self._started: dict[str, Started] = {}
        resized = {each.order for each in supposing if "quantity" in each.values}
        for name, order in self.orders.items():
            if order.deadline and name in self._relaxed:
                order.due, order.deadline = min(order.due or order.deadline, order.deadline), None
            self._add_order(order, stored[order.pk], name in resized)
        with_work = {job.order for job in self._jobs} | set(self.left_out)
        self.orders = {name: order for name, order in self.orders.items() if name in with_work}
        self._link_jobs()

    def leave_out(self, faults: Mapping[str, Fault]) -> None:
        """Leaves these orders out too, and those that wait for them."""
        self.left_out |= faults
        self.left_out |= self._waits.held_up_by(self.left_out, self._unstarted)

    def snapshot(self, span: int | None = None) -> Snapshot:
        """Builds the problem, with the machines' breaks listed for `span` seconds.

        A schedule that ends later is not valid, since it would treat nights as working time.
        """
        span, setups = span or self.likely_span(), self._routes.setups
        planned = {each.last for name, each in self._started.items() if self._pallets[name].order not in self.left_out}
        machines, resources = machines_of(self.catalogue, self.floor, setups, span), self._resources.until(span)
        work = RunningWork(self.catalogue, self.floor, self._resources, machines, resources, span)
        running = work.state(planned)
        waiting, routes, pallets = unused("Finished steps", machines), self._routes.copy(), dict(self._pallets)
        notes = []
        jobs = [job for job in self._jobs if job.order not in self.left_out]
        for index, job in enumerate(jobs):
            if started := self._started.get(job.name):
                keeps_wait = job.order not in self._loosened
                rest = rest_of(started, self.floor, machines, waiting, keeps_wait, running.get(started.last))
                begun = [StepLabel(started.last.step, self.floor.step_of(started.last).description)] * rest.is_fixed
                key = routes.add(job.name, started.route, rest.steps, begun)
                jobs[index] = replace(job, routes=[key], pins=rest.pins)
                pallets[job.name] = pallets[job.name]._replace(is_fixed=rest.is_fixed)
                if rest.note:
                    notes.append(rest.note)
        if any(waiting in steps[0].machines for steps in routes.steps.values()):
            machines[waiting] = Machine(waiting)
        jobs = with_loads_that_fit(jobs, machines) if self.catalogue.has_batch_machines else jobs
        problem = Problem(list(machines.values()), routes.steps, jobs, setups.families(), list(resources.values()))
        orders = [
            order_fields(
                order, self._counts[name], self.left_out.get(name), name in self._relaxed, self._waits.of(name)
            )
            for name, order in self.orders.items()
        ]
        route_ids = {route.name: pk for pk, route in self.catalogue.routes.items()}
        legend = (orders, machine_fields(self.catalogue), pallets, routes.names)
        plain = Snapshot(
            problem,
            unix(self.start),
            span,
            *legend,
            [],
            waiting,
            route_ids=route_ids,
            step_labels=routes.labels,
            resources=self._resources.fields(),
            skills=self._resources.skills,
            settings=setups.plant_names() if self.catalogue.has_batch_machines else {},
        )
        snapshot, self.dropped_pins = with_pins(plain, self._pins)
        if self._overdue:
            notes.insert(0, f"The deadline of {some(self._overdue, 'order')} has passed, and counts as a due time.")
        assumed = [note for name in self.orders if name not in self.left_out for note in self._waits.of(name).notes]
        kinds = (list(self.floor.notes()), work.notes, notes, list(map(str, self.dropped_pins)), assumed)
        notes = [note for kind in kinds for note in first_few(kind, _NOTES_OF_A_KIND)]
        return replace(snapshot, notes=notes, loosened=sorted(self._loosened))

    def likely_span(self) -> int:
        return likely_span(
            self.catalogue, self._jobs, self._routes.steps, self._resources, [pin.start for pin in self._pins]
        )

    def _seconds(self, moment: datetime | None) -> int | None:
        return None if moment is None else seconds_after(self.start, moment)

    def _add_order(self, order: Order, stored: Sequence[Any], is_resized: bool) -> None:
        """Adds a job for each unfinished pallet, or records why the order is left out.

        `is_resized` means that a what-if changes its quantity.
        """
        pallets = {each.number: as_quantity(each.quantity - each.scrap) for each in stored if each.through_at is None}
        if is_resized:
            fixed = {each.number for each in stored if each.is_started or each.is_make_up}
            pallets = {number: units for number, units in pallets.items() if number in fixed}
            pallets |= split_into_pallets(order, stored)
        self._counts[order.name] = len({*pallets, *(each.number for each in stored if each.through_at)})
        offered = self.catalogue.routes_for(order.product, order.release, order.pk)
        if order._state.adding:  # it is only supposed, and would be given operations when it is added
            offered = self.catalogue.route_to_copy(order.product) or offered
        release, due, deadline = (self._seconds(moment) for moment in (order.release, order.due, order.deadline))
        material = self._seconds(self._waits.of(order.name).material_at)
        release = max(0, release or 0, material or 0, self._end_of_wait(offered))
        weight = as_number(order.weight)
        for number, quantity in pallets.items():
            name, last = job_name(order.name, number), self.floor.pallets.get((order.pk, number))
            routes = self._route_ahead(order, last) if last else offered
            routes = self._fitting.narrowed(routes, order.product, quantity or 1)
            if isinstance(routes, Fault):
                self.left_out[order.name] = routes
                return
            self._pallets[name] = JobRow(order.name, number, quantity or 1)
            if last:
                steps = self._routes.steps_of(routes[0], order.product, quantity or 1)
                self._started[name] = Started(order.product.name, last, routes[0], steps)
            keys = [] if last else [self._routes.shared(route, order.product, quantity) for route in routes]
            begins = 0 if last else release
            size = as_size(quantity or 1) if self.catalogue.has_batch_machines else 1
            self._jobs.append(Job(name, keys, order.product.name, order.name, begins, due, deadline, weight, size=size))

    def _end_of_wait(self, routes: list[UsableRoute] | Fault) -> int:
        """Returns when an unstarted pallet's minimum wait after a complete step ends, or 0 if it has none."""
        if isinstance(routes, Fault) or routes[0].marked_at is None:
            return 0
        wait = whole_seconds(routes[0].steps[0].step.min_wait_minutes)
        return wait and seconds_after(self.start, routes[0].marked_at) + wait

    def _link_jobs(self) -> None:
        """Makes each unstarted pallet wait for all pallets of the orders that its own order waits for."""
        pallets = defaultdict(list)
        for job in self._jobs:
            pallets[job.order].append(job.name)
        self._unstarted = Counter(job.order for job in self._jobs if job.name not in self._started)
        links, faults = {}, {}
        for name, count in self._unstarted.items():
            links[name] = tuple(job for other in self._waits.of(name).orders for job in pallets[other])
            if fault := self._waits.fault_of(name, count * len(links[name])):
                faults[name] = fault
        self.leave_out(faults | self.left_out)
        self._jobs = [
            replace(job, after=links[job.order]) if links.get(job.order) and job.name not in self._started else job
            for job in self._jobs
        ]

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
