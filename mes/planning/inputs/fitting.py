"""Finds the machines on which a pallet's step could never run, and says why.

It goes by the usual week, without holidays and absences, since those only put work off.
"""

from dataclasses import replace
from functools import cache, cached_property

from django.urls import reverse

from mes.common.quantities import Quantity
from mes.common.times import DAY, seconds_after
from mes.common.wording import duration, units
from mes.planning.inputs.resources import Resources
from mes.planning.inputs.setups import whole_seconds
from mes.plant import models
from mes.plant.catalogue import Catalogue, Fault, UsableRoute, UsableStep
from mes.plant.needs import StepNeed
from mes.plant.step_rules import Pace, setup_minutes
from mes.plant.working_time import breaks_until
from scheduler import Machine, Resource
from scheduler.errors import listed
from scheduler.model.resources import Phase
from scheduler.timing.never import Never, longest_work, why_not_done

_USUAL_WEEKS = 21 * DAY
_FARTHEST_CHANGE = 366 * DAY


class Fitting:
    def __init__(self, catalogue: Catalogue, resources: Resources) -> None:
        self._catalogue, self._resources = catalogue, resources
        self.applies = bool(catalogue.needs.rows) or catalogue.has_batch_machines or catalogue.has_unbroken_steps
        """False if every step fits wherever it is allowed."""
        self._narrowed = cache(self._narrow)
        self._lacking = cache(self._find_lacking)
        self._longest = cache(self._longest_work)
        self._machine = cache(self._usual_machine)

    def narrowed(
        self, routes: list[UsableRoute] | Fault, product: models.Product, quantity: Quantity
    ) -> list[UsableRoute] | Fault:
        """Returns the routes with only the machines that a pallet of this quantity can use, or why none is left."""
        if not self.applies or isinstance(routes, Fault):
            return routes
        outcomes = [self._narrowed(route, product.pk, quantity) for route in routes]
        usable = [each for each in outcomes if isinstance(each, UsableRoute)]
        return usable or next(each for each in outcomes if isinstance(each, Fault))

    def why_unmet(self, machine: models.Machine, need: models.Need) -> Fault | None:
        """Returns why even the shortest work on the machine could never have what the need asks for."""
        phase: Phase = "setup" if need.during == "setup" else "processing"
        if phase == "setup" and machine.is_unlimited:
            return None
        return self._why_not(machine, (StepNeed(need, need.during),), phase, 1, models.RouteStep())

    def _narrow(self, route: UsableRoute, product_id: int, quantity: Quantity) -> UsableRoute | Fault:
        steps, machines, product = [], self._catalogue.machines, self._catalogue.products[product_id]
        for step, paces in route.steps:
            faults = {pk: self._fault(machines[pk], product, step, pace, quantity) for pk, pace in paces.items()}
            steps.append(UsableStep(step, {pk: pace for pk, pace in paces.items() if not faults[pk]}))
            if not steps[-1].paces and (fault := faults[max(paces, key=lambda pk: machines[pk].capacity or 0)]):
                return fault if fault.fix else replace(fault, fix=route.route.admin_url())
        return replace(route, steps=steps)

    def _fault(
        self, machine: models.Machine, product: models.Product, step: models.RouteStep, pace: Pace, quantity: Quantity
    ) -> Fault | None:
        """A fault has no `fix` if it is the route that should change."""
        if machine.is_batch and machine.capacity and quantity > machine.capacity:
            pallet, room = units(quantity, product.unit), units(machine.capacity, product.unit)
            cause = f"A pallet of {pallet} is too large for {machine}, which holds {room}."
            return Fault(f"{cause} Give {product} a smaller pallet size.", product.admin_url())
        setup = whole_seconds(setup_minutes(step, pace))
        needs = self._resources.applying(machine, product.pk, step.number, setup > 0)
        work: dict[Phase, int] = {"processing": pace.seconds_for(quantity), "setup": setup}
        faults = (self._why_not(machine, needs, phase, seconds, step) for phase, seconds in work.items() if seconds)
        return next(filter(None, faults), None)

    def _why_not(
        self, machine: models.Machine, needs: tuple[StepNeed, ...], phase: Phase, seconds: int, step: models.RouteStep
    ) -> Fault | None:
        needs = tuple(each for each in needs if each.during in (phase, "both"))
        is_unbroken = step.is_unbroken and phase == "processing"
        if not needs and not is_unbroken:
            return None
        if fault := self._lacking(machine, needs, phase):
            return fault
        if (longest := self._longest(machine, needs, phase, is_unbroken)) is None or longest >= seconds:
            return None
        stated, usual = self._resources.stated(needs), self._machine(machine)
        never = why_not_done(usual, stated, self._usual_resources, phase, is_unbroken, seconds, self._until)
        return self._worded(never, needs, step, is_unbroken) if never else None

    def _find_lacking(self, machine: models.Machine, needs: tuple[StepNeed, ...], phase: Phase) -> Fault | None:
        """Finds a need for more than the plant has at all."""
        roster = self._catalogue.roster
        for row, _ in needs:
            able, work = roster.able_to_meet(row), _work_on(machine.name, phase)
            if not able:
                return Fault(f"{work} needs the skill {row.skill}, which no crew has.", self._fix(row))
            if (strength := sum(map(roster.strength, able))) < row.amount:
                cause = f"{work} needs {row.amount:f} of {row.resource}, but the plant has {strength or 'none'}."
                return Fault(cause, self._fix(row))
        return None

    def _worded(self, never: Never, needs: tuple[StepNeed, ...], step: models.RouteStep, is_unbroken: bool) -> Fault:
        rows = [row for row, _ in needs if not set(never.resources).isdisjoint(self._resources.able_to_meet(row))]
        names = [row.resource if row.amount <= 1 else f"{row.amount:f} of {row.resource}" for row in rows]
        if never.kind == "no-stretch":
            what = "The setup of step" if never.phase == "setup" else "Step"
            takes = f"{what} {step.number} takes {duration(never.needed)}{' and may not pause' * is_unbroken}"
            where = f"{never.machine} with {listed(names)}" if rows else never.machine
            return Fault(f"{takes}, so it never fits: {where} works for {duration(never.most)} at most.", "")
        if len(rows) > 1:
            why = "enough of them are never there together while it works"
        else:
            why = "so many are never there while it works" if rows[0].amount > 1 else "their working hours never meet"
        return Fault(f"{_work_on(never.machine, never.phase)} needs {listed(names)}, but {why}.", self._fix(rows[0]))

    def _fix(self, need: models.Need) -> str:
        able = self._catalogue.roster.able_to_meet(need)
        return able[0].admin_url() if len(able) == 1 else reverse("admin:plant_need_change", args=[need.pk])

    def _longest_work(
        self, machine: models.Machine, needs: tuple[StepNeed, ...], phase: Phase, is_unbroken: bool
    ) -> int | None:
        stated = self._resources.stated(needs)
        return longest_work(self._machine(machine), stated, self._usual_resources, phase, is_unbroken, self._until)

    def _usual_machine(self, machine: models.Machine) -> Machine:
        return Machine(machine.name, breaks=breaks_until(self._catalogue.open_spans(machine, True), self._until))

    @cached_property
    def _usual_resources(self) -> dict[str, Resource]:
        return self._resources.until(self._until, is_usual=True)

    @cached_property
    def _until(self) -> int:
        """Covers the what-if changes, which may make room for a step, and some usual weeks after them."""
        catalogue = self._catalogue
        ends = [each.end for each in catalogue.irregularities]
        ends += [each.end or each.start for each in catalogue.roster.adjustments]
        last = max((seconds_after(catalogue.start, end) for end in ends), default=0)
        return min(max(0, last), _FARTHEST_CHANGE) + _USUAL_WEEKS


def _work_on(machine: str, phase: Phase) -> str:
    return f"{'A setup' if phase == 'setup' else 'Work'} on {machine}"
