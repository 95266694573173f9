from datetime import datetime

from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from mes.common.quantities import QuantityField
from mes.plant.models import Product
from mes.plant.models.base import NAME_LENGTH, AmountField, MomentField, Tracked, validate_positive


class BillLine(Tracked):
    """How much of a component goes into one unit of a product."""

    product = models.ForeignKey(Product, models.CASCADE, related_name="bill")
    component = models.ForeignKey(Product, models.PROTECT, related_name="uses")
    quantity = AmountField(validators=[validate_positive], help_text="For one unit of the product.")
    entered_at = models.DateTimeField(
        default=timezone.now, editable=False, help_text="A component without stock is taken to have had none then."
    )

    class Meta:
        verbose_name, verbose_name_plural = "line of a bill of materials", "bill of materials"
        constraints = [
            models.UniqueConstraint(name="bill_has_each_component_once", fields=["product", "component"]),
            models.CheckConstraint(name="component_is_needed", condition=Q(quantity__gt=0)),
            models.CheckConstraint(name="product_is_not_its_own_component", condition=~Q(product=F("component"))),
        ]

    def __str__(self) -> str:
        return f"{self.component} in {self.product}"


class Stock(Tracked):
    """A count of a product. What was drawn, finished or received since is worked out, and never stored here."""

    product = models.OneToOneField(Product, models.CASCADE, related_name="stock")
    quantity = QuantityField()
    as_of = MomentField(null=True, blank=True, help_text="When it was counted. If empty, when it was entered.")
    entered_at = models.DateTimeField(
        default=timezone.now, editable=False, help_text="When its quantity or time was last changed."
    )

    class Meta:
        verbose_name = verbose_name_plural = "stock"

    def __str__(self) -> str:
        return f"Stock of {self.product}"

    @property
    def counted_at(self) -> datetime:
        return self.as_of or self.entered_at


class Receipt(Tracked):
    """A delivery of a product that is expected."""

    product = models.ForeignKey(Product, models.CASCADE, related_name="receipts")
    quantity = QuantityField(validators=[validate_positive])
    date = MomentField(help_text="When it can be used.")
    reference = models.CharField(max_length=NAME_LENGTH, blank=True, help_text="Such as the purchase order.")

    class Meta:
        constraints = [models.CheckConstraint(name="receipt_brings_something", condition=Q(quantity__gt=0))]

    def __str__(self) -> str:
        return f"Receipt of {self.product}" + f", {self.reference}" * bool(self.reference)
