from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxLengthValidator
from django.db import models, transaction
from django.db.models import F, Max, Q, Sum
from django.urls import reverse

from mes.common.quantities import Quantity, QuantityField, as_quantity, exactly, not_negative
from mes.common.wording import circle, units
from mes.plant.models import Product
from mes.plant.models.base import AmountField, MomentField, Named, require_later, validate_positive

NOTE_LENGTH = 2000


class Order(Named):
    class Status(models.TextChoices):
        OPEN = "open"
        HELD = "held", "On hold"
        CANCELLED = "cancelled"
        CLOSED = "closed"

    product = models.ForeignKey(Product, models.PROTECT, related_name="orders")
    quantity = QuantityField(validators=[validate_positive])
    due = MomentField(null=True, blank=True, help_text="May be missed. If empty, the order is made to stock.")
    release = MomentField(null=True, blank=True, help_text="No work starts before this.")
    deadline = MomentField(null=True, blank=True, help_text="May not be missed.")
    weight = AmountField(default=Decimal(1), help_text="How much its lateness counts beside that of other orders.")
    customer = models.CharField(max_length=200, blank=True)
    status = models.CharField(
        max_length=10, choices=Status, default=Status.OPEN, help_text="Only open orders are planned."
    )
    accepted_shortfall = QuantityField(
        default=0, db_default=0, help_text="The units by which a planner has accepted that it is short."
    )
    parent = models.ForeignKey(
        "self",
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="parts",
        verbose_name="parent order",
        help_text="The order that this one is a part of, and which starts only when this one has ended.",
    )
    note = models.TextField(blank=True, db_default="", default="", validators=[MaxLengthValidator(NOTE_LENGTH)])

    closed_at = models.DateTimeField(null=True, editable=False, help_text="When its last pallet was through.")

    may_be_begun = True
    """An import sets this to False if it knows that no pallet is started, which saves `clean` a query."""

    class Meta(Named.Meta):
        constraints = [
            *Named.Meta.constraints,
            models.CheckConstraint(name="order_has_a_quantity", condition=Q(quantity__gt=0)),
            models.CheckConstraint(name="weight_is_not_negative", condition=Q(weight__gte=0)),
            models.CheckConstraint(name="deadline_is_after_release", condition=Q(deadline__gt=F("release"))),
            models.CheckConstraint(
                name="order_has_a_status", condition=Q(status__in=["open", "held", "cancelled", "closed"])
            ),
        ]

    def save(self, *arguments: Any, **options: Any) -> None:
        with transaction.atomic():  # together with its pallets, which `mes.orders.pallets` makes
            super().save(*arguments, **options)

    def get_absolute_url(self) -> str:
        return reverse("order", args=[self.pk])

    def clean(self) -> None:
        require_later(self, "release", "deadline", "The deadline must be after the earliest start.")
        if self.product_id and self.quantity and (fault := self.product.too_many_pallets(self.name, self.quantity)):
            raise ValidationError({"quantity": fault})
        if self.parent_id is not None and (fault := self.circle_of_parents()):
            raise ValidationError({"parent": fault})
        if self.pk and self.may_be_begun:
            self._check_against_the_floor()

    def circle_of_parents(self) -> str | None:
        """Describes the circle, if the order's parents lead back to it."""
        chain, parent = {self.pk: self.name}, self.parent
        while parent is not None and parent.pk not in chain:
            chain[parent.pk], parent = parent.name, parent.parent
        if parent is None or parent.pk != self.pk:
            return None
        return f"The parent orders form a circle: {circle(list(chain.values()))}."

    def _check_against_the_floor(self) -> None:
        begun = self.pallets.filter(is_started=True, is_make_up=False)
        started, product_id = begun.aggregate(
            units=exactly(Sum("quantity", default=0)), product=Max("order__product")
        ).values()
        if self.quantity and self.quantity < started:
            least = units(started, self.product.unit if self.product_id else "")
            raise ValidationError({"quantity": f"Order {self} cannot go below the {least} that have been started."})
        if started and self.product_id != product_id:
            raise ValidationError({"product": f"Work on order {self} has been started, so its product cannot change."})

    def pallet_quantities(self, quantity: Quantity | None = None) -> list[Quantity]:
        """Splits a quantity, by default the order's, into full pallets and a last partial one."""
        quantity, size = self.quantity if quantity is None else quantity, self.product.pallet_size
        full, rest = divmod(quantity, size) if size else (0, quantity)
        return [size or 0] * int(full) + [as_quantity(rest)] * (rest > 0)

    def units_left(self) -> Quantity:
        """Returns the units on all its pallets, less their scrap."""
        return self.pallets.aggregate(units=exactly(Sum(F("quantity") - F("scrap"), default=0)))["units"]

    def shortfall(self) -> Quantity:
        """Returns the units that were lost to scrap and are not replaced by a make-up pallet."""
        return not_negative(self.quantity - self.units_left())


class Pallet(models.Model):
    """The unit of scheduling. Pallets are derived from their order and their state from reports; nobody edits them.

    A pallet is finished ("through") when its last step has ended, or all of it was scrapped.
    """

    order = models.ForeignKey(Order, models.CASCADE, related_name="pallets")
    number = models.PositiveIntegerField()
    quantity = QuantityField(help_text="At its first step.")
    is_make_up = models.BooleanField(default=False, help_text="It replaces scrap, on top of the order's quantity.")
    is_started = models.BooleanField(default=False)
    scrap = QuantityField(default=0)
    through_at = models.DateTimeField(null=True, help_text="When its last step ended, or all of it was scrapped.")

    class Meta:
        indexes = [
            models.Index(name="pallets_under_way", fields=["order"], condition=Q(is_started=True, through_at=None))
        ]
        constraints = [
            models.UniqueConstraint(name="order_has_each_pallet_once", fields=["order", "number"]),
            models.CheckConstraint(name="pallet_is_numbered_and_filled", condition=Q(number__gt=0, quantity__gt=0)),
        ]

    def __str__(self) -> str:
        return f"{self.order}/{self.number}"

    def get_absolute_url(self) -> str:
        return reverse("pallet", args=[self.pk])
