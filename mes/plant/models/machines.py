from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q

from mes.common.quantities import Quantity, QuantityField
from mes.common.wording import in_natural_order
from mes.plant.components import validate_rule
from mes.plant.models.base import (
    NAME_LENGTH,
    AmountField,
    MomentField,
    Named,
    Tracked,
    exactly_one,
    seconds_of_work,
    validate_positive,
)
from mes.plant.models.calendars import Calendar, Closure
from mes.plant.models.products import Family, Product


class TechnologyStep(Named):
    position = models.PositiveIntegerField(help_text="Steps with lower numbers come earlier in the process.")

    class Meta(Named.Meta):
        ordering = ["position", "pk"]

    @property
    def rank(self) -> tuple[int, int]:
        return self.position, self.pk


class MachineGroup(Named):
    """Parallel machines that cover the same technology steps."""

    first_step = models.ForeignKey(TechnologyStep, models.PROTECT, null=True, blank=True, related_name="+")
    last_step = models.ForeignKey(
        TechnologyStep, models.PROTECT, null=True, blank=True, related_name="+", help_text="If empty, the first step."
    )

    class Meta(Named.Meta):
        constraints = [
            *Named.Meta.constraints,
            models.CheckConstraint(
                name="group_has_both_steps_or_none", condition=~exactly_one("first_step", "last_step")
            ),
        ]

    def clean(self) -> None:
        first, last = self.first_step or self.last_step, self.last_step or self.first_step
        self.first_step, self.last_step = first, last
        if first and last and last.rank < first.rank:
            raise ValidationError({"last_step": f"{last} comes before {first} in the process."})


class Machine(Named):
    class Kind(models.TextChoices):
        SINGLE = "single", "One pallet at a time"
        UNLIMITED = "unlimited", "Any number at once, such as an outside supplier"
        BATCH = "batch", "Several pallets in one load, such as an oven"

    group = models.ForeignKey(MachineGroup, models.PROTECT, related_name="machines")
    calendar = models.ForeignKey(
        Calendar, models.PROTECT, null=True, blank=True, related_name="machines", help_text="If empty, always working."
    )
    current_product = models.ForeignKey(
        Product,
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="+",
        help_text="What it is set up for, until work is reported on it.",
    )
    available_from = MomentField(null=True, blank=True, help_text="It is engaged until then.")
    components = models.CharField(
        "components rule",
        max_length=500,
        blank=True,
        validators=[validate_rule],
        help_text="Limits it to products whose components satisfy a rule such as E27 AND (glass OR plastic).",
    )
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.SINGLE, db_default=Kind.SINGLE)
    capacity = QuantityField(
        null=True,
        blank=True,
        validators=[validate_positive],
        help_text="How many units of product one load of a batch machine holds.",
    )
    is_stand_in = models.BooleanField(
        default=False,
        db_default=False,
        editable=False,
        help_text="An import made it for a group that had no machine, and nobody has described it since.",
    )

    class Meta(Named.Meta):
        constraints = [
            *Named.Meta.constraints,
            models.CheckConstraint(
                name="batch_machine_has_a_capacity",
                condition=~Q(kind="batch") | Q(capacity__isnull=False, capacity__gt=0),
            ),
        ]

    def clean(self) -> None:
        if self.is_batch and self.capacity is None:
            raise ValidationError({"capacity": "A batch machine needs a capacity: the units that one load holds."})

    @property
    def is_single(self) -> bool:
        return self.kind == Machine.Kind.SINGLE

    @property
    def is_unlimited(self) -> bool:
        return self.kind == Machine.Kind.UNLIMITED

    @property
    def is_batch(self) -> bool:
        return self.kind == Machine.Kind.BATCH

    def is_closed_by(self, closure: Closure) -> bool:
        return closure.machine_id == self.pk or (
            closure.calendar_id is not None and closure.calendar_id == self.calendar_id
        )

    def in_process_order(self) -> tuple[object, ...]:
        """Returns a sort key that puts upstream groups first."""
        steps = [step.rank for step in (self.group.first_step, self.group.last_step) if step]
        return steps, self.group_id, in_natural_order(self.name)


class Rate(Tracked):
    """A machine's speed for a product, at the steps that have no time of their own."""

    machine = models.ForeignKey(Machine, models.CASCADE, related_name="rates")
    product = models.ForeignKey(Product, models.CASCADE, related_name="rates")
    units_per_hour = AmountField(null=True, blank=True, validators=[validate_positive])
    minutes_per_unit = AmountField(null=True, blank=True, validators=[validate_positive])
    setup_minutes = AmountField(null=True, blank=True, help_text="Used where no changeover applies.")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_rate_for_machine_and_product", fields=["machine", "product"]),
            models.CheckConstraint(
                name="rate_has_one_speed", condition=exactly_one("units_per_hour", "minutes_per_unit")
            ),
            models.CheckConstraint(name="units_per_hour_is_positive", condition=Q(units_per_hour__gt=0)),
            models.CheckConstraint(name="minutes_per_unit_is_positive", condition=Q(minutes_per_unit__gt=0)),
            models.CheckConstraint(name="setup_is_not_negative", condition=Q(setup_minutes__gte=0)),
        ]

    def __str__(self) -> str:
        return f"{self.product} on {self.machine}"

    def clean(self) -> None:
        if (self.units_per_hour is None) == (self.minutes_per_unit is None):
            raise ValidationError({"units_per_hour": "Give exactly one of units per hour and minutes per unit."})

    def seconds_for(self, quantity: Quantity) -> int:
        return seconds_of_work(quantity, self.units_per_hour, self.minutes_per_unit)


_NO_PRODUCTS = Q(from_product__isnull=True, to_product__isnull=True)
_NO_FAMILIES = Q(from_family__isnull=True, to_family__isnull=True)
_NO_SETTINGS = Q(from_setting="", to_setting="")
_PRODUCTS = Q(from_product__isnull=False, to_product__isnull=False) & _NO_FAMILIES & _NO_SETTINGS
_FAMILIES = Q(from_family__isnull=False, to_family__isnull=False) & _NO_PRODUCTS & _NO_SETTINGS
_SETTINGS = ~Q(from_setting="") & ~Q(to_setting="") & _NO_PRODUCTS & _NO_FAMILIES


class Changeover(Tracked):
    """The setup time between two products, families or settings. It overrides a step's and a rate's setup time."""

    machine = models.ForeignKey(Machine, models.CASCADE, related_name="changeovers")
    from_product = models.ForeignKey(Product, models.CASCADE, null=True, blank=True, related_name="+")
    to_product = models.ForeignKey(Product, models.CASCADE, null=True, blank=True, related_name="+")
    from_family = models.ForeignKey(Family, models.CASCADE, null=True, blank=True, related_name="+")
    to_family = models.ForeignKey(Family, models.CASCADE, null=True, blank=True, related_name="+")
    from_setting = models.CharField(max_length=NAME_LENGTH, blank=True, db_default="", default="")
    to_setting = models.CharField(max_length=NAME_LENGTH, blank=True, db_default="", default="")
    minutes = AmountField()

    class Meta:
        constraints = [
            models.CheckConstraint(name="changeover_of_one_kind", condition=_PRODUCTS | _FAMILIES | _SETTINGS),
            models.CheckConstraint(name="changeover_is_not_negative", condition=Q(minutes__gte=0)),
            models.UniqueConstraint(
                name="one_changeover_for_products", fields=["machine", "from_product", "to_product"]
            ),
            models.UniqueConstraint(name="one_changeover_for_families", fields=["machine", "from_family", "to_family"]),
            models.UniqueConstraint(
                name="one_changeover_for_settings",
                fields=["machine", "from_setting", "to_setting"],
                condition=~_NO_SETTINGS,
                violation_error_message="This machine already has a changeover between these settings.",
            ),
        ]

    def __str__(self) -> str:
        previous = self.from_product or self.from_family or self.from_setting
        return f"{previous} to {self.to_product or self.to_family or self.to_setting} on {self.machine}"

    def clean(self) -> None:
        pairs = [
            (self.from_product, self.to_product),
            (self.from_family, self.to_family),
            (self.from_setting, self.to_setting),
        ]
        if sorted(bool(previous) + bool(to) for previous, to in pairs) != [0, 0, 2]:
            raise ValidationError({"to_product": "A changeover is between two products, two families or two settings."})
