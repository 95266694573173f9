from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from graphlib import CycleError, TopologicalSorter
from typing import ClassVar

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from mes.common.quantities import QuantityField
from mes.common.wording import circle
from mes.plant.models import Product
from mes.plant.models.base import NAME_LENGTH, AmountField, MomentField, Tracked, validate_positive

ONE_EXPORT = timedelta(minutes=10)
"""Stock and receipts that are imported this close together are taken to show the same moment."""


def this_second() -> datetime:
    """Returns the time without the fraction of a second, which a workbook would not keep."""
    return timezone.now().replace(microsecond=0)


class Entered(Tracked):
    """A row that knows when it was entered. A change to one of the fields in `renewed_by` enters it anew."""

    entered_at = MomentField("known since", default=this_second, editable=False)

    renewed_by: ClassVar[frozenset[str]]

    class Meta:
        abstract = True


class BillLine(Entered):
    """How much of a component goes into one unit of a product.

    A component that has never been counted is taken to have had no stock when its first line was entered.
    """

    product = models.ForeignKey(Product, models.CASCADE, related_name="bill")
    component = models.ForeignKey(Product, models.PROTECT, related_name="uses")
    quantity = AmountField(validators=[validate_positive], help_text="For one unit of the product.")

    renewed_by = frozenset({"component"})

    class Meta:
        verbose_name, verbose_name_plural = "line of a bill of materials", "bill of materials"
        constraints = [
            models.UniqueConstraint(name="bill_has_each_component_once", fields=["product", "component"]),
            models.CheckConstraint(name="component_is_needed", condition=Q(quantity__gt=0)),
            models.CheckConstraint(name="product_is_not_its_own_component", condition=~Q(product=F("component"))),
        ]

    def __str__(self) -> str:
        return f"{self.component} in {self.product}"

    def clean(self) -> None:
        if self.product_id and self.component_id:
            others = BillLine.objects.exclude(pk=self.pk).values_list("product__name", "component__name")
            if names := find_circle([(self.product.name, self.component.name), *others], [self.product.name]):
                raise ValidationError({"component": circle_fault(names)})


def find_circle(lines: Iterable[tuple[str, str]], products: Collection[str]) -> list[str]:
    """Returns the products of a circle that the bills of these `products` lead into, or none.

    Each line is a product's name and its component's. In the result, each product needs the next.
    """
    bills = defaultdict(list)
    for product, component in lines:
        bills[product].append(component)
    reached: dict[str, list[str]] = {}
    waiting = list(products)
    while waiting:
        if (product := waiting.pop()) not in reached:
            reached[product] = bills[product]
            waiting += bills[product]
    try:
        TopologicalSorter(reached).prepare()
    except CycleError as error:
        names = error.args[1][:0:-1]
        members = set(names)
        first = names.index(next((each for each in products if each in members), names[0]))
        return names[first:] + names[:first]
    return []


def circle_fault(names: list[str]) -> str:
    return f"The bill of materials forms a circle: {circle(names)}. No product can be made of itself."


class Stock(Entered):
    """A count of a product. What was drawn, finished or received since is worked out, and never stored here."""

    product = models.ForeignKey(Product, models.CASCADE, related_name="+", db_index=False)
    quantity = QuantityField()
    as_of = MomentField(null=True, blank=True, help_text="When it was counted. If empty, when it was entered.")

    renewed_by = frozenset({"product", "quantity", "as_of"})

    class Meta:
        verbose_name = verbose_name_plural = "stock"
        constraints = [models.UniqueConstraint(name="product_has_one_count", fields=["product"])]

    def __str__(self) -> str:
        return f"Stock of {self.product}"

    @property
    def counted_at(self) -> datetime:
        return self.as_of or self.entered_at


class Receipt(Entered):
    """A delivery of a product that is expected."""

    product = models.ForeignKey(Product, models.CASCADE, related_name="receipts")
    quantity = QuantityField(validators=[validate_positive])
    date = MomentField(help_text="When it can be used.")
    reference = models.CharField(max_length=NAME_LENGTH, blank=True, help_text="Such as the purchase order.")

    renewed_by = frozenset({"product", "quantity", "date"})

    class Meta:
        constraints = [
            models.UniqueConstraint(name="receipt_is_listed_once", fields=["product", "reference", "date"]),
            models.CheckConstraint(name="receipt_brings_something", condition=Q(quantity__gt=0)),
        ]

    def __str__(self) -> str:
        return f"Receipt of {self.product}" + f", {self.reference}" * bool(self.reference)

    def is_after(self, stock: Stock, start: datetime) -> bool:
        """Whether it comes on top of this count, for a plan that begins at `start`. If not, the count includes it.

        One that was expected earlier on the day of the count still comes, if it was listed with the count or later.
        """
        counted = stock.as_of or min(stock.entered_at, start)
        return self.date.timestamp() >= counted.timestamp() or (
            timezone.localdate(self.date) == timezone.localdate(counted)
            and self.entered_at >= min(stock.counted_at, stock.entered_at) - ONE_EXPORT
        )
