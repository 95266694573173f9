"""Builds the problem's routes.

Step times depend on the quantity, so each combination of product, pallet quantity and plant route gets its own route.
So does each started pallet.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from math import floor

from mes.common.quantities import Quantity
from mes.planning.inputs.legend import StepLabel
from mes.planning.inputs.resources import Resources
from mes.planning.inputs.setups import Setups, unused, whole_seconds
from mes.plant.catalogue import Catalogue, UsableRoute, UsableStep
from mes.plant.models import Product, Route
from mes.plant.step_rules import setting_of, setup_minutes
from mes.plant.working_time import LONGEST
from scheduler import Step

_ENDLESS = LONGEST + 1  # the engine refuses far longer times, and a run leaves out what takes this long


class Routes:
    """The problem's routes by key: their `steps`, and the plant's `labels` for those and `names` for the routes."""

    def __init__(self, catalogue: Catalogue, setups: Setups, resources: Resources) -> None:
        self.catalogue, self.setups, self.resources = catalogue, setups, resources
        self.steps: dict[str, list[Step]] = {}
        self.labels: dict[str, list[StepLabel]] = {}
        self.names: dict[str, str] = {}
        self._keys: dict[tuple[UsableRoute, Quantity], str] = {}

    def copy(self) -> "Routes":
        other = copy(self)
        other.steps, other.labels, other.names = dict(self.steps), dict(self.labels), dict(self.names)
        return other

    def shared(self, route: UsableRoute, product: Product, quantity: Quantity) -> str:
        """Returns the key of the route for unstarted pallets of this quantity, and adds the route if it is new."""
        if (route, quantity) not in self._keys:
            steps = self.steps_of(route, product, quantity)
            if steps[0].min_wait or steps[0].max_wait is not None:  # it follows a complete step: see `marked_at`
                steps[0] = replace(steps[0], min_wait=0, max_wait=None)
            self._keys[route, quantity] = self.add(f"{product}/{quantity}", route, steps)
        return self._keys[route, quantity]

    def add(self, owner: str, route: UsableRoute, steps: Sequence[Step], before: Sequence[StepLabel] = ()) -> str:
        """Adds a route. `before` labels the steps that it has ahead of those of `route`."""
        key = unused(f"{owner}/{route.name}", self.steps)
        self.steps[key], self.names[key] = list(steps), route.name
        self.labels[key] = [*before, *(StepLabel(step.number, step.description) for step, _ in route.steps)]
        return key

    def steps_of(self, route: UsableRoute, product: Product, quantity: Quantity) -> list[Step]:
        return [self._step(route.route, each, product, quantity) for each in route.steps]

    def _step(self, route: Route, usable: UsableStep, product: Product, quantity: Quantity) -> Step:
        (step, paces), machines = usable, self.catalogue.machines
        setups = {
            pk: whole_seconds(setup_minutes(step, pace)) for pk, pace in paces.items() if not machines[pk].is_unlimited
        }
        plant_name = setting_of(product.name, route, step)
        setting = self.setups.name_for(plant_name, None if step.setting else product, setups)
        needs = (
            (machines[pk].name, self.resources.applying(machines[pk], product.pk, step.number, bool(setups.get(pk))))
            for pk in paces
        )
        return Step(
            {machines[pk].name: min(pace.seconds_for(quantity), _ENDLESS) for pk, pace in paces.items()},
            least := whole_seconds(step.min_wait_minutes),
            None if step.max_wait_minutes is None else max(least, floor(step.max_wait_minutes * 60)),
            None if setting == product.name else setting,
            step.is_unbroken,
            self.resources.of_step(needs) if self.catalogue.needs.rows else (),
        )
