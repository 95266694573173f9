"""Quantities of a product, which may have decimals. A whole one is always an `int`, so it is shown and sent as one.

Take care with `//` on a `Decimal`, which rounds towards zero, and with sums in SQLite, which uses floats.
"""

from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Round
from django.utils.functional import cached_property

Quantity = int | Decimal
MOST_UNITS = 2**31 - 1
PLACES = 6


def as_quantity(number: Quantity | float | str) -> Quantity:
    """Rounds a number to `PLACES` decimals, without trailing zeros."""
    if isinstance(number, int):
        return number
    text = f"{Decimal(number):.{PLACES}f}".rstrip("0")
    return int(text[:-1]) if text.endswith(".") else Decimal(text)


def not_negative(number: Quantity) -> Quantity:
    """Returns the number as a quantity, or 0 if it is below that."""
    return as_quantity(number) if number > 0 else 0


def share_of(whole: int, part: Quantity, total: Quantity) -> int:
    """Returns `whole` times `part` over `total`, rounded up."""
    if isinstance(part, int) and isinstance(total, int):
        return -(-whole * part // total)
    return ceil(whole * Fraction(part) / Fraction(total))


def exactly(expression: Any) -> Round:
    """Wraps a sum or difference of quantities in a query, to round away SQLite's floating-point error."""
    return Round(expression, PLACES, output_field=QuantityField())


def _validate_places(number: Quantity) -> None:
    if number != as_quantity(number):
        raise ValidationError(f"A quantity can have at most {PLACES} decimals.")


class QuantityInput(forms.DecimalField):
    """A form's field for a quantity of zero or more."""

    default_validators = [_validate_places]

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"min_value": 0, "max_value": MOST_UNITS, **options})

    def clean(self, value: Any) -> Quantity | None:
        number = super().clean(value)
        return None if number is None else as_quantity(number)


class QuantityField(models.DecimalField):
    """A model's field for a quantity of zero or more."""

    _pyi_private_get_type: Quantity  # tells mypy what a row's attribute holds

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **{"max_digits": 10 + PLACES, "decimal_places": PLACES, **options})

    @cached_property
    def validators(self) -> list[Any]:
        return [MinValueValidator(0), MaxValueValidator(MOST_UNITS), _validate_places, *self._validators]  # type: ignore[attr-defined]

    def get_internal_type(self) -> str:
        return "QuantityField"  # SQLite's conversion of a `DecimalField` is slow, even for whole numbers

    def db_type(self, connection: Any) -> str:
        return "numeric"

    def db_check(self, connection: Any) -> str:
        return f'"{self.column}" >= 0'

    def from_db_value(self, value: Quantity | float | None, *_: object) -> Quantity | None:
        return None if value is None else as_quantity(value)

    def to_python(self, value: Any) -> Any:
        if value is None or type(value) is int:
            return value
        number = super().to_python(value)
        return as_quantity(number) if abs(number) <= MOST_UNITS and number == as_quantity(number) else number

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        number = value if prepared else self.get_prep_value(value)
        return float(number) if isinstance(number, Decimal) and connection.vendor == "sqlite" else number

    def formfield(self, **options: Any) -> Any:
        return models.Field.formfield(self, **{"form_class": QuantityInput, **options})
