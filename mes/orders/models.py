from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.db.models import F, Q
from django.db.models.signals import post_save
from django.dispatch import receiver
from django.urls import reverse

from mes.plant.models import Product
from mes.plant.models.base import AmountField, MomentField, Named, require_later, validate_positive

_ORDERS_AT_ONCE = 2000


class Order(Named):
    class Status(models.TextChoices):
        OPEN = "open"
        HELD = "held", "On hold"
        CANCELLED = "cancelled"

    product = models.ForeignKey(Product, models.PROTECT, related_name="orders")
    quantity = models.PositiveIntegerField(validators=[validate_positive])
    due = MomentField(null=True, blank=True, help_text="May be missed. If empty, the order is made to stock.")
    release = MomentField(null=True, blank=True, help_text="No work starts before this.")
    deadline = MomentField(null=True, blank=True, help_text="May not be missed.")
    weight = AmountField(default=Decimal(1), help_text="How much its lateness counts beside that of other orders.")
    customer = models.CharField(max_length=200, blank=True)
    status = models.CharField(
        max_length=10, choices=Status, default=Status.OPEN, help_text="Only open orders are planned."
    )

    class Meta(Named.Meta):
        constraints = [
            *Named.Meta.constraints,
            models.CheckConstraint(name="order_has_a_quantity", condition=Q(quantity__gt=0)),
            models.CheckConstraint(name="weight_is_not_negative", condition=Q(weight__gte=0)),
            models.CheckConstraint(name="deadline_is_after_release", condition=Q(deadline__gt=F("release"))),
            models.CheckConstraint(name="order_has_a_status", condition=Q(status__in=["open", "held", "cancelled"])),
        ]

    def save(self, *arguments: Any, **options: Any) -> None:
        with transaction.atomic():
            super().save(*arguments, **options)
            make_pallets([self])

    def get_absolute_url(self) -> str:
        return reverse("order", args=[self.pk])

    def clean(self) -> None:
        require_later(self, "release", "deadline", "The deadline must be after the release.")
        if self.product_id and self.quantity and (fault := self.product.too_many_pallets(self.name, self.quantity)):
            raise ValidationError({"quantity": fault})

    def pallet_quantities(self) -> list[int]:
        full, rest = divmod(self.quantity, self.product.pallet_size)
        return [self.product.pallet_size] * full + [rest] * (rest > 0)


class Pallet(models.Model):
    """The unit of scheduling. Pallets follow from their order and are not edited."""

    order = models.ForeignKey(Order, models.CASCADE, related_name="pallets")
    number = models.PositiveIntegerField()
    quantity = models.PositiveIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="order_has_each_pallet_once", fields=["order", "number"]),
            models.CheckConstraint(name="pallet_is_numbered_and_filled", condition=Q(number__gt=0, quantity__gt=0)),
        ]

    def __str__(self) -> str:
        return f"{self.order}/{self.number}"


def make_pallets(orders: Iterable[Order]) -> None:
    """Bring the orders' pallets in line with their quantities. A pallet that stays keeps its row."""
    orders = list(orders)
    for first in range(0, len(orders), _ORDERS_AT_ONCE):
        some = orders[first : first + _ORDERS_AT_ONCE]
        stored = defaultdict(list)
        for order_id, quantity in (
            Pallet.objects.filter(order__in=some).order_by("number").values_list("order", "quantity")
        ):
            stored[order_id].append(quantity)
        pallets = []
        for order in some:
            had, wanted = stored[order.pk], order.pallet_quantities()
            if len(had) > len(wanted):
                order.pallets.filter(number__gt=len(wanted)).delete()
            pallets += [
                Pallet(order_id=order.pk, number=index + 1, quantity=quantity)
                for index, quantity in enumerate(wanted)
                if index >= len(had) or had[index] != quantity
            ]
        Pallet.objects.bulk_create(
            pallets, update_conflicts=True, unique_fields=["order", "number"], update_fields=["quantity"]
        )


@receiver(post_save, sender=Product)
def _follow_pallet_size(instance: Product, **_: object) -> None:
    make_pallets(instance.orders.all())
