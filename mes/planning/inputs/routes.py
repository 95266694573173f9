"""Builds the problem's routes.

Step times depend on the quantity, so each combination of product, pallet quantity and plant route gets its own route.
So does each started pallet.
"""

from collections.abc import Sequence
from math import floor

from mes.planning.inputs.setups import unused, whole_seconds
from mes.plant.catalogue import Catalogue, UsableRoute
from scheduler import Step


class Routes:
    """The problem's routes by key: their `steps`, and the `names` of the plant's routes that they come from."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.steps: dict[str, list[Step]] = {}
        self.names: dict[str, str] = {}
        self._keys: dict[tuple[UsableRoute, int], str] = {}

    def copy(self) -> "Routes":
        other = Routes(self.catalogue)
        other.steps, other.names = dict(self.steps), dict(self.names)
        return other

    def shared(self, route: UsableRoute, product: str, quantity: int) -> str:
        """Returns the key of the route for pallets of this quantity, and adds the route if it is new."""
        if (route, quantity) not in self._keys:
            self._keys[route, quantity] = self.add(f"{product}/{quantity}", route, self.steps_of(route, quantity))
        return self._keys[route, quantity]

    def add(self, owner: str, route: UsableRoute, steps: Sequence[Step]) -> str:
        key = unused(f"{owner}/{route.name}", self.steps)
        self.steps[key], self.names[key] = list(steps), route.name
        return key

    def steps_of(self, route: UsableRoute, quantity: int) -> list[Step]:
        return [
            Step(
                {self.catalogue.machines[rate.machine_id].name: rate.seconds_for(quantity) for rate in rates},
                least := whole_seconds(step.min_wait_minutes),
                None if step.max_wait_minutes is None else max(least, floor(step.max_wait_minutes * 60)),
            )
            for step, rates in route.steps
        ]
