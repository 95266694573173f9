"""Which time, setup and setting apply to a step on a machine. Planning and the floor both go by these."""

from collections.abc import Mapping
from decimal import Decimal

from mes.plant.models import Rate, Route, RouteStep

Pace = RouteStep | Rate
"""What says how long a quantity takes: both have `seconds_for`."""


def goes_by_rates(route: Route, step: RouteStep, group_rates: Mapping[int, Rate]) -> bool:
    """Whether the step takes its time from the machines' rates, and so can run only on machines that have one.

    `group_rates` are the product's rates on the machines of the step's group, by machine id. A shared route always goes
    by rates. Elsewhere a step's own time wins, and a step with neither takes no time but its setup.
    """
    return route.is_shared or (not step.has_time and bool(group_rates))


def pace_on(machine_id: int, route: Route, step: RouteStep, group_rates: Mapping[int, Rate]) -> Pace | None:
    """Returns what times the step on a machine of its group, or None if the machine lacks the rate that it needs."""
    return group_rates.get(machine_id) if goes_by_rates(route, step, group_rates) else step


def setup_minutes(step: RouteStep, pace: Pace) -> Decimal | None:
    """Returns the setup time where no changeover applies: the step's, or else that of the rate which times it."""
    return pace.setup_minutes if step.setup_minutes is None else step.setup_minutes


def setting_of(product: str, route: Route, step: RouteStep) -> str:
    """Returns what a machine must be set for to do the step. On a shared route that is the product, as in the rates."""
    return product if route.is_shared else step.setting or f"{product}, step {step.number}"
