from django.core.exceptions import ValidationError
from django.db import models

from mes.plant.models.base import Named, validate_positive

MOST_PALLETS = 50_000
"""The limit for one order, so that a mistyped quantity or pallet size cannot fill the database."""


class Family(Named):
    """Products that share changeover times."""

    class Meta(Named.Meta):
        verbose_name_plural = "families"


class Product(Named):
    pallet_size = models.PositiveIntegerField(validators=[validate_positive], help_text="Units on a full pallet.")
    family = models.ForeignKey(Family, models.PROTECT, null=True, blank=True, related_name="products")
    components = models.CharField(
        max_length=500, blank=True, help_text="Separated by commas. Machines' components rules are tested on these."
    )

    may_have_large_orders = True
    """An import sets this to False if no order exceeds `MOST_PALLETS` units, which saves `clean` a query."""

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

    def too_many_pallets(self, order: str, quantity: int) -> str | None:
        pallets = -(-quantity // self.pallet_size)
        if pallets <= MOST_PALLETS:
            return None
        return f"Order {order} would have {pallets:,} pallets; the limit is {MOST_PALLETS:,}."
