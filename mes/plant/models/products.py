from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models

from mes.common.quantities import Quantity, QuantityField, share_of
from mes.plant.models.base import DESCRIPTION_LENGTH, UNIT_LENGTH, AmountField, Named, validate_positive

MOST_PALLETS = 50_000
"""The limit for one order, so that a mistyped quantity or pallet size cannot fill the database."""
_MOST_LEAD_DAYS = 1000


class Family(Named):
    """Products that share changeover times."""

    class Meta(Named.Meta):
        verbose_name_plural = "families"


class Product(Named):
    description = models.CharField(max_length=DESCRIPTION_LENGTH, blank=True, db_default="", default="")
    unit = models.CharField(
        max_length=UNIT_LENGTH,
        blank=True,
        db_default="",
        default="",
        help_text="What its quantities count, such as kg. Only shown.",
    )
    pallet_size = QuantityField(
        null=True,
        blank=True,
        validators=[validate_positive],
        help_text="Units on a full pallet. If empty, an order is one pallet.",
    )
    family = models.ForeignKey(Family, models.PROTECT, null=True, blank=True, related_name="products")
    components = models.CharField(
        max_length=500, blank=True, help_text="Separated by commas. Machines' components rules are tested on these."
    )
    lead_days = AmountField(
        null=True,
        blank=True,
        validators=[MaxValueValidator(_MOST_LEAD_DAYS)],
        help_text="The calendar days that it takes to get more of it, when an order is short of it.",
    )

    may_have_large_orders = True
    """An import sets this to False if no order can exceed `MOST_PALLETS` pallets, which saves `clean` a query."""

    class Meta(Named.Meta):
        constraints = [
            *Named.Meta.constraints,
            models.CheckConstraint(name="pallet_holds_something", condition=models.Q(pallet_size__gt=0)),
        ]

    def clean(self) -> None:
        is_at_risk = self.pk and self.pallet_size and self.may_have_large_orders
        largest = self.orders.order_by("-quantity").first() if is_at_risk else None
        if largest and (fault := self.too_many_pallets(largest.name, largest.quantity)):
            raise ValidationError({"pallet_size": fault})

    def pallets_for(self, quantity: Quantity) -> int:
        return share_of(1, quantity, self.pallet_size) if self.pallet_size else 1

    def too_many_pallets(self, order: str, quantity: Quantity) -> str | None:
        pallets = self.pallets_for(quantity)
        if pallets <= MOST_PALLETS:
            return None
        return f"Order {order} would have {pallets:,} pallets; the limit is {MOST_PALLETS:,}."
