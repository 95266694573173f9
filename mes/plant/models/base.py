from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, ClassVar, TypeVar

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.urls import reverse
from simple_history.models import HistoricalRecords

from mes.common.quantities import Quantity

NAME_LENGTH = 100
DESCRIPTION_LENGTH = 200
UNIT_LENGTH = 20
DECIMAL_PLACES = 9
S = TypeVar("S", bound=Any)


class Tracked(models.Model):
    """A model with a history: every version of a row is kept, with who saved it and when."""

    history = HistoricalRecords(inherit=True, history_change_reason_field=models.TextField(null=True))
    _change_reason: str | None = None
    """The reason that django-simple-history stores with the next saved version."""

    class Meta:
        abstract = True


class Named(Tracked):
    """A row that tables and plans refer to by name."""

    name = models.CharField(max_length=NAME_LENGTH, unique=True)

    class Meta:
        abstract = True
        ordering = ["name"]
        constraints: ClassVar[list[models.BaseConstraint]] = [
            models.CheckConstraint(name="%(class)s_has_a_name", condition=~models.Q(name=""))
        ]

    def __str__(self) -> str:
        return self.name

    def admin_url(self) -> str:
        return reverse(f"admin:{self._meta.app_label}_{self._meta.model_name}_change", args=[self.pk])


class AmountField(models.DecimalField):
    """A decimal of zero or more, read back without trailing zeros."""

    default_validators = [MinValueValidator(Decimal(0))]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **{"max_digits": 18, "decimal_places": DECIMAL_PLACES, **options})

    def from_db_value(self, value: Decimal | None, *_: object) -> Decimal | None:
        return None if value is None else Decimal(f"{value.normalize():f}")


class MomentField(models.DateTimeField):
    """A date and time that must be in a plausible year."""

    def validate(self, value: datetime | None, model_instance: models.Model | None) -> None:
        super().validate(value, model_instance)
        if value is not None and not 1900 <= value.year <= 9998:
            raise ValidationError(f"The year must be from 1900 to 9998, but is {value.year}.")


def validate_positive(value: Decimal | int) -> None:
    if value == 0:
        raise ValidationError("This must be more than zero.")


def seconds_of_work(
    quantity: Quantity,
    units_per_hour: Decimal | None,
    minutes_per_unit: Decimal | None,
    fixed_minutes: Decimal | None = None,
) -> int:
    """Returns the fixed time plus the quantity's time at either speed, rounded up to whole seconds.

    It uses integers, since with floats 50 units at 1.1 minutes each would come out a second too long.
    """
    if units_per_hour is not None:
        per_units, hours = units_per_hour.as_integer_ratio()
        minutes = 60 * hours
    else:
        minutes, per_units = (minutes_per_unit or 0).as_integer_ratio()
    units, unit_parts = quantity.as_integer_ratio()
    fixed, fixed_parts = (fixed_minutes or 0).as_integer_ratio()
    parts = per_units * unit_parts
    return -(-60 * (minutes * units * fixed_parts + fixed * parts) // (parts * fixed_parts))


def exactly_one(first: str, second: str) -> models.Q:
    return models.Q(**{f"{first}__isnull": False, f"{second}__isnull": True}) | models.Q(
        **{f"{first}__isnull": True, f"{second}__isnull": False}
    )


def one_of(*conditions: models.Q) -> models.Q:
    """Returns the condition that exactly one of these holds."""
    cases = (models.Q(*(each if each is chosen else ~each for each in conditions)) for chosen in conditions)
    return models.Q(*cases, _connector=models.Q.OR)


def require_later(row: models.Model, earlier: str, later: str, message: str) -> None:
    """Raises `ValidationError` unless the field `later` is after `earlier`, or either is empty.

    It compares timestamps, because Python compares two times of one zone by the wall clock, which can go back.
    """
    first, second = getattr(row, earlier), getattr(row, later)
    if first is not None and second is not None and second.timestamp() <= first.timestamp():
        raise ValidationError({later: message})


def numbering_faults(steps: Sequence[S]) -> list[tuple[S, str, str]]:
    """Checks that steps are numbered 1, 2, 3 and so on. Lists the first that is not, as (step, field, message)."""
    for expected, step in enumerate(steps, start=1):
        if step.number != expected:
            return [(step, "number", f"step {expected} is missing; number the steps 1, 2, 3 and so on")]
    return []
