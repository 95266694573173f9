"""Works out what a terminal says about a pallet's step: what it needs, and why it cannot start yet."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from django.db.models import QuerySet
from django.utils import timezone

from mes.common.quantities import Quantity, as_quantity
from mes.common.refusal import RefusedError
from mes.common.staging import Staging
from mes.common.wording import moment
from mes.floor import rules
from mes.floor.entries import Entry
from mes.floor.models import Report
from mes.floor.parts import Parts, has_parts
from mes.floor.requirements import Requirements
from mes.floor.routing import RouteWithSteps, Routing
from mes.orders.models import Pallet
from mes.planning.floor_link import PlannedNeeds, PlannedSteps, released_operations
from mes.planning.models import Operation
from mes.plant.models import Machine
from mes.plant.models.routes import NO_STEP
from mes.plant.step_rules import setting_of


@dataclass(frozen=True)
class Task:
    """A step that a terminal offers. `obstacle` says why its work cannot start now."""

    pallet: Pallet
    step: int
    description: str
    planned: Operation | None
    obstacle: str
    can_be_set_up: bool
    setting: str
    requirements: Requirements

    @property
    def units(self) -> Quantity:
        return as_quantity(self.pallet.quantity - self.pallet.scrap)


class Tasks:
    """Makes the tasks of some pallets on one machine, with a few queries for all of them.

    `routes` are the ids of routes that will be asked for.
    """

    def __init__(
        self, machine: Machine, pallets: QuerySet[Pallet], needs: PlannedNeeds, routes: Iterable[int] = ()
    ) -> None:
        self._machine, self._needs, self._plans = machine, needs, PlannedSteps()
        found = list(pallets.annotate(has_parts=has_parts("order")).select_related("order__product"))
        self.pallets: dict[tuple[int, int], Pallet] = {(each.order_id, each.number): each for each in found}
        self._orders = [pallet.order for pallet in found]
        self._begun: dict[tuple[int, int], list[Report]] = defaultdict(list)
        started = [pallet for pallet in found if pallet.is_started]
        reports = Report.objects.begun().filter(
            order__in={each.order_id for each in started}, pallet__in={each.number for each in started}
        )
        for report in reports.select_related("route", "machine").order_by("step"):
            self._begun[report.order_id, report.pallet].append(report)
        self._routing = Routing()
        self._routing.read_steps(
            self._orders, {*routes, *(each.route_id for own in self._begun.values() for each in own)}
        )
        self._parts = Parts(Staging(), self._routing)
        for order in (each.order for each in found if not each.has_parts):
            self._parts.rule_out(order)
        self._parts.read(self._orders)

    def at_step(self, pallet: Pallet, step: int, route_id: int | None, planned: Operation | None) -> Task:
        """Returns the task for a step. The route counts only if the pallet has no other yet."""
        own = self._begun[pallet.order_id, pallet.number]
        way = self._routing.way_by_id(own[-1].route_id) if own else self._routing.prescribed(pallet.order)
        if way is None and route_id:
            way = self._routing.way_by_id(route_id)
        return self._task(pallet, self._trial(pallet, step), planned, way)

    def next_here(self, pallet: Pallet) -> Task:
        """Returns the pallet's next step, on whichever machine it is planned.

        Raises `RefusedError` if this machine cannot do it.
        """
        if pallet.through_at:
            raise RefusedError(f"Pallet {pallet} is finished: it has no step left.")
        order, machine, routing = pallet.order, self._machine, self._routing
        reports = self._begun[order.pk, pallet.number]
        last = reports[-1] if reports else None
        numbers = self._next_numbers(pallet, last)
        if last and last.end is None and (last.machine == machine or not numbers):
            raise RefusedError(f"Pallet {pallet} is running on {last.machine}.")
        refusals = []
        for number in numbers:
            trial = self._trial(pallet, number)
            planned = self._plans.planned(Entry(order, pallet.number, number, machine, start=trial.start))
            try:
                way = routing.choose(trial, reports, None, planned.route)
                routing.pace(order.product, way.route, rules.step_is_left_to_do(trial, reports, way), machine)
            except RefusedError as refusal:
                refusals.append(str(refusal))
                continue
            return self._task(pallet, trial, self.released.get((order.pk, pallet.number, number)), way)
        why = (
            refusals[0] if refusals else "Its route has no further step." if last else f"{order.product} has no route."
        )
        raise RefusedError(f"Pallet {pallet} cannot be worked on here. {why}")

    def all_next_here(self) -> list[Task]:
        """Returns the next step of each pallet for which this machine can do it."""
        now, tasks = timezone.now(), []
        self._routing.read(self._orders)
        self._plans.read(Entry(order, 1, NO_STEP, self._machine, start=now) for order in self._orders)
        for pallet in self.pallets.values():
            with suppress(RefusedError):
                tasks.append(self.next_here(pallet))
        return tasks

    @cached_property
    def released(self) -> dict[tuple[int, int, int], Operation]:
        """The pallets' operations in the released plan, by order id, pallet and step."""
        return released_operations(self.pallets)

    def _next_numbers(self, pallet: Pallet, last: Report | None) -> list[int]:
        """Returns the number of the pallet's next step. There may be several if it has not chosen a shared route."""
        if last:
            ways = [self._routing.way(last.route)]
        else:
            ways = [way] if (way := self._routing.prescribed(pallet.order)) else self._routing.shared_ways(pallet.order)
        steps = (each.next_after(last.step if last else NO_STEP) for each in ways)
        return sorted({step.number for step in steps if step})

    def _trial(self, pallet: Pallet, step: int) -> Report:
        """Returns the report that starting the step now would make, to try the rules on."""
        return Report(order=pallet.order, pallet=pallet.number, step=step, machine=self._machine, start=timezone.now())

    def _task(self, pallet: Pallet, trial: Report, planned: Operation | None, way: RouteWithSteps | None) -> Task:
        step, earlier = way.step(trial.step) if way else None, self._begun[pallet.order_id, pallet.number]
        is_first, obstacle, can_be_set_up = way is not None and rules.is_first_step(trial, earlier, way), "", False
        try:
            rules.order_is_open(trial)
            if way:
                rules.step_is_left_to_do(trial, earlier, way)
            if is_first:
                rules.earliest_start_has_come(trial)
            can_be_set_up = True
            rules.pallet_is_ready(trial, earlier, way)
            if way:
                rules.no_step_is_missed(trial, earlier, way)
            if is_first:
                rules.parts_are_finished(trial, self._parts)
        except RefusedError as refusal:
            obstacle = str(refusal)
            if self._machine.is_batch and can_be_set_up and refusal.field == "step":
                obstacle = f"Not ready. {_whereabouts(earlier)}"
        product = pallet.order.product
        return Task(
            pallet,
            trial.step,
            step.description if step else "",
            planned,
            obstacle,
            can_be_set_up,
            setting_of(product.name, way.route, step) if way and step else "",
            self._needs.of(self._machine, product.pk, trial.step, bool(step and step.is_unbroken), planned),
        )


def _whereabouts(begun: Sequence[Report]) -> str:
    if not begun:
        return "No work on it has begun."
    last = begun[-1]
    assert last.start is not None
    return (
        f"It left {last.machine} on {moment(last.end)}, and has another step before this one."
        if last.end
        else f"It is on {last.machine}, since {moment(last.start)}."
    )
