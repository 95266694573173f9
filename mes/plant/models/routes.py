from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q

from mes.common.quantities import Quantity
from mes.plant.models.base import (
    DESCRIPTION_LENGTH,
    NAME_LENGTH,
    AmountField,
    MomentField,
    Named,
    Tracked,
    numbering_faults,
    require_later,
    seconds_of_work,
    validate_positive,
)
from mes.plant.models.machines import MachineGroup
from mes.plant.models.products import Product

NO_STEP = -1
"""Stands for the step before a route's first, which may have the number 0."""
_COUNTED_IN_ONES = 5  # a shared route whose first step has a lower number is taken to count 1, 2, 3


class Routes(models.QuerySet["Route"]):
    def shared(self) -> "Routes":
        return self.filter(product=None, order=None)


class Route(Named):
    """The steps that a pallet takes, in order.

    It is an order's own operations, a product's routing, or else shared by the products that a `ProductRoute` gives it
    to. The first two are named after their owner.
    """

    product = models.OneToOneField(Product, models.CASCADE, null=True, editable=False, related_name="routing")
    order = models.OneToOneField("orders.Order", models.CASCADE, null=True, editable=False, related_name="own_route")

    objects = Routes.as_manager()

    class Meta(Named.Meta):
        constraints = [
            *Named.Meta.constraints,
            models.CheckConstraint(name="route_has_one_owner_at_most", condition=Q(product=None) | Q(order=None)),
        ]

    @property
    def is_shared(self) -> bool:
        return self.product_id is None and self.order_id is None

    def name_after(self, owner: str, taken: Container[str]) -> None:
        """Names the route after its product or order. `taken` are the names of the other routes."""
        kind, number = "operations" if self.order_id is not None else "routing", 1
        while True:
            ending = f" ({kind})" if number == 1 else f" ({kind} {number})"
            self.name, number = owner[: NAME_LENGTH - len(ending)] + ending, number + 1
            if self.name not in taken:
                return


class RouteStep(Tracked):
    """A step of a route. Reports, pins and plans refer to it by its `number`, which need not be its position."""

    route = models.ForeignKey(Route, models.CASCADE, related_name="steps")
    number = models.PositiveIntegerField("step")
    group = models.ForeignKey(MachineGroup, models.PROTECT, related_name="route_steps")
    description = models.CharField(max_length=DESCRIPTION_LENGTH, blank=True, db_default="", default="")
    setup_minutes = AmountField(null=True, blank=True, help_text="Used where no changeover applies.")
    minutes_per_unit = AmountField(null=True, blank=True)
    units_per_hour = AmountField(null=True, blank=True, validators=[validate_positive])
    fixed_minutes = AmountField(null=True, blank=True, help_text="For each pallet, whatever its quantity.")
    setting = models.CharField(
        max_length=NAME_LENGTH,
        blank=True,
        db_default="",
        default="",
        help_text="Steps with the same setting need no setup between them. If empty, its product and step.",
    )
    min_wait_minutes = AmountField(null=True, blank=True, help_text="The least time after the step before it ends.")
    max_wait_minutes = AmountField(null=True, blank=True, help_text="The most time after the step before it ends.")
    is_unbroken = models.BooleanField(
        "unbroken", default=False, db_default=False, help_text="Its processing may not pause, as over a night."
    )
    is_done = models.BooleanField(
        "complete",
        default=False,
        db_default=False,
        help_text="Every pallet skips it. Only for an order's own operations.",
    )
    done_at = models.DateTimeField(
        null=True, editable=False, help_text="When it was marked complete. Empty if it was so from the beginning."
    )

    class Meta:
        ordering = ["route", "number"]
        constraints = [
            models.UniqueConstraint(name="route_has_each_step_once", fields=["route", "number"]),
            models.CheckConstraint(name="min_wait_is_not_negative", condition=Q(min_wait_minutes__gte=0)),
            models.CheckConstraint(name="max_wait_is_not_negative", condition=Q(max_wait_minutes__gte=0)),
            models.CheckConstraint(name="waits_are_in_order", condition=Q(max_wait_minutes__gte=F("min_wait_minutes"))),
            models.CheckConstraint(
                name="step_has_one_speed_at_most", condition=Q(minutes_per_unit=None) | Q(units_per_hour=None)
            ),
            models.CheckConstraint(
                name="step_times_are_not_negative",
                condition=Q(setup_minutes__gte=0, minutes_per_unit__gte=0, units_per_hour__gt=0, fixed_minutes__gte=0),
            ),
        ]

    def __str__(self) -> str:
        return f"Step {self.number}"

    def clean(self) -> None:
        if self.minutes_per_unit is not None and self.units_per_hour is not None:
            raise ValidationError({"units_per_hour": "Give units per hour or minutes per unit, not both."})
        if self.max_wait_minutes is not None and self.max_wait_minutes < (self.min_wait_minutes or 0):
            raise ValidationError({"max_wait_minutes": "The maximum wait is less than the minimum wait."})

    @property
    def has_time(self) -> bool:
        """Whether it states how long its work takes, so that the machines' rates do not apply."""
        return not (self.minutes_per_unit is None and self.units_per_hour is None and self.fixed_minutes is None)

    def seconds_for(self, quantity: Quantity) -> int:
        return seconds_of_work(quantity, self.units_per_hour, self.minutes_per_unit, self.fixed_minutes)


def steps_after(steps: Sequence[RouteStep], number: int = NO_STEP) -> list[RouteStep]:
    """Returns the steps that are left to a pallet whose last step has this number."""
    return [step for step in steps if step.number > number and not step.is_done]


def route_faults(route: Route, steps: Sequence[RouteStep]) -> Iterator[tuple[RouteStep, str, str]]:
    """Yields (step, field, message) for each fault in a route. `steps` must be sorted by number.

    An order's own operations may begin anywhere, since exports often leave out those that are complete.
    """
    if steps and route.is_shared and steps[0].number < _COUNTED_IN_ONES:  # a gap is then most likely a lost row
        yield from numbering_faults(steps)
    for field in ("min_wait_minutes", "max_wait_minutes") if steps and route.order_id is None else ():
        if getattr(steps[0], field):
            yield (
                steps[0],
                field,
                f"a wait comes before its step, so step {steps[0].number} has none. Put it on the next",
            )
    for before, step in pairwise(step for step in steps if step.group.first_step) if route.is_shared else ():
        done, wanted = before.group.last_step, step.group.first_step
        if done and wanted and wanted.rank <= done.rank:
            fault = f"group {step.group} starts at {wanted}, but group {before.group} has already covered {done}"
            yield step, "group", fault


@dataclass(frozen=True)
class StepsInUse:
    """The part of a route that must not change, because a pallet in progress has reached it.

    `visited` has the number and group id of each step up to that of the furthest pallet, `last`. If that pallet `waits`
    between two steps, a next one must exist.
    """

    pallet: str
    last: int
    visited: list[tuple[int, int]]
    waits: bool
    advice: str

    def fault(self, steps: Sequence[RouteStep]) -> str | None:
        """Returns why the route cannot be changed to these steps, or None if it can.

        Reports refer to steps by number, so such a change would make the pallet repeat or miss a step.
        """
        count = len(self.visited)
        if [(step.number, step.group_id) for step in steps[:count]] == self.visited and len(
            steps
        ) >= count + self.waits:
            return None
        rule = f"the steps up to {self.last} cannot change" + ", and one must follow them" * self.waits
        return f"pallet {self.pallet} is under way, so {rule}. {self.advice}"


def reports_under_way(route: Route) -> models.QuerySet:
    """Returns the reports of the started steps of all unfinished pallets on this route."""
    begun = route.reports.filter(is_withdrawn=False, start__isnull=False).exclude(order__status="cancelled")
    return begun.filter(
        order__pallets__number=F("pallet"), order__pallets__is_started=True, order__pallets__through_at=None
    )


def steps_in_use(route: Route) -> StepsInUse | None:
    """Returns how far pallets in progress have got on the route. Call it before the stored steps are changed.

    An order's own operations may always change: its pallets go on with the next higher number.
    """
    if route.order_id is not None:
        return None
    furthest = reports_under_way(route).order_by("-step", F("end").desc(nulls_last=True)).first()
    if furthest is None:
        return None
    visited = list(route.steps.filter(number__lte=furthest.step).values_list("number", "group"))
    advice = (
        "Add a new route, and set 'valid to' on this one"
        if route.is_shared
        else "Until it is finished, give the other orders their own operations"
    )
    return StepsInUse(f"{furthest.order}/{furthest.pallet}", furthest.step, visited, furthest.end is not None, advice)


class ProductRoute(Tracked):
    product = models.ForeignKey(Product, models.CASCADE, related_name="routes")
    route = models.ForeignKey(
        Route,
        models.CASCADE,
        related_name="products",
        limit_choices_to={"product__isnull": True, "order__isnull": True},
    )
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
