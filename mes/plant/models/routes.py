from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q

from mes.plant.models.base import (
    AmountField,
    MomentField,
    Named,
    Tracked,
    numbering_faults,
    require_later,
    validate_positive,
)
from mes.plant.models.machines import MachineGroup
from mes.plant.models.products import Product


class Route(Named):
    """The machine groups that a pallet visits, in order."""


class RouteStep(Tracked):
    route = models.ForeignKey(Route, models.CASCADE, related_name="steps")
    number = models.PositiveSmallIntegerField("step", validators=[validate_positive])
    group = models.ForeignKey(MachineGroup, models.PROTECT, related_name="route_steps")
    min_wait_minutes = AmountField(null=True, blank=True, help_text="The least time after the step before it ends.")
    max_wait_minutes = AmountField(null=True, blank=True, help_text="The most time after the step before it ends.")

    class Meta:
        ordering = ["route", "number"]
        constraints = [
            models.UniqueConstraint(name="route_has_each_step_once", fields=["route", "number"]),
            models.CheckConstraint(name="steps_count_from_one", condition=Q(number__gte=1)),
            models.CheckConstraint(name="min_wait_is_not_negative", condition=Q(min_wait_minutes__gte=0)),
            models.CheckConstraint(name="max_wait_is_not_negative", condition=Q(max_wait_minutes__gte=0)),
            models.CheckConstraint(name="waits_are_in_order", condition=Q(max_wait_minutes__gte=F("min_wait_minutes"))),
        ]

    def __str__(self) -> str:
        return f"Step {self.number}"

    def clean(self) -> None:
        for field in ("min_wait_minutes", "max_wait_minutes"):
            if self.number == 1 and getattr(self, field):
                raise ValidationError({field: "A wait comes before its step, so step 1 has none. Put it on step 2."})
        if self.max_wait_minutes is not None and self.max_wait_minutes < (self.min_wait_minutes or 0):
            raise ValidationError({"max_wait_minutes": "The maximum wait is less than the minimum wait."})


def route_faults(steps: Sequence[RouteStep]) -> Iterator[tuple[RouteStep, str, str]]:
    """Yields (step, field, message) for each fault in a route. `steps` must be sorted by number."""
    yield from numbering_faults(steps)
    for before, step in pairwise(step for step in steps if step.group.first_step):
        done, wanted = before.group.last_step, step.group.first_step
        if done and wanted and wanted.rank <= done.rank:
            fault = f"group {step.group} starts at {wanted}, but group {before.group} has already covered {done}"
            yield step, "group", fault


@dataclass(frozen=True)
class StepsInUse:
    """The part of a route that must not change, because a pallet in progress has reached it.

    `groups` are those that the furthest pallet has visited. If it `waits` between two steps, a next one must exist.
    """

    pallet: str
    groups: list[int]
    waits: bool

    def fault(self, steps: Sequence[RouteStep]) -> str | None:
        """Returns why the route cannot be changed to these steps, or None if it can.

        Reports refer to steps by number, so such a change would make the pallet repeat or miss a step.
        """
        count = len(self.groups)
        if [step.group_id for step in steps[:count]] == self.groups and len(steps) >= count + self.waits:
            return None
        rule = f"the steps up to {count} cannot change" + ", and one must follow them" * self.waits
        return f"pallet {self.pallet} is under way, so {rule}. Add a new route, and set 'valid to' on this one"


def reports_under_way(route: Route) -> models.QuerySet:
    """Returns the reports of the started steps of all unfinished pallets on this route."""
    begun = route.reports.filter(is_withdrawn=False, start__isnull=False).exclude(order__status="cancelled")
    return begun.filter(
        order__pallets__number=F("pallet"), order__pallets__is_started=True, order__pallets__through_at=None
    )


def steps_in_use(route: Route) -> StepsInUse | None:
    """Returns how far pallets in progress have got on the route. Call it before the stored steps are changed."""
    furthest = reports_under_way(route).order_by("-step", F("end").desc(nulls_last=True)).first()
    if furthest is None:
        return None
    groups = list(route.steps.filter(number__lte=furthest.step).values_list("group", flat=True))
    return StepsInUse(f"{furthest.order}/{furthest.pallet}", groups, furthest.end is not None)


class ProductRoute(Tracked):
    product = models.ForeignKey(Product, models.CASCADE, related_name="routes")
    route = models.ForeignKey(Route, models.CASCADE, related_name="products")
    valid_from = MomentField(null=True, blank=True)
    valid_to = MomentField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_period_from_each_time", fields=["product", "route", "valid_from"]),
            models.UniqueConstraint(
                name="one_period_without_a_start",
                fields=["product", "route"],
                condition=Q(valid_from__isnull=True),
                violation_error_message="This product already has this route.",
            ),
            models.CheckConstraint(name="period_ends_after_start", condition=Q(valid_to__gt=F("valid_from"))),
        ]

    def __str__(self) -> str:
        return f"{self.product} by {self.route}"

    def clean(self) -> None:
        require_later(self, "valid_from", "valid_to", "The period must end after it starts.")

    def is_valid_at(self, time: datetime) -> bool:
        time = time.astimezone(UTC)
        return (self.valid_from is None or self.valid_from <= time) and (self.valid_to is None or time < self.valid_to)
