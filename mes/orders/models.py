from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import count
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.db.models import Count, F, Max, Q, Sum
from django.db.models.signals import post_save
from django.dispatch import receiver
from django.urls import reverse

from mes.plant.models import Product
from mes.plant.models.base import AmountField, MomentField, Named, require_later, validate_positive
from mes.wording import counted

_ORDERS_AT_ONCE = 2000


class Order(Named):
    class Status(models.TextChoices):
        OPEN = "open"
        HELD = "held", "On hold"
        CANCELLED = "cancelled"
        CLOSED = "closed"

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

    closed_at = models.DateTimeField(null=True, editable=False, help_text="When its last pallet was through.")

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
        with transaction.atomic():
            super().save(*arguments, **options)
            make_pallets([self])

    def get_absolute_url(self) -> str:
        return reverse("order", args=[self.pk])

    def clean(self) -> None:
        require_later(self, "release", "deadline", "The deadline must be after the release.")
        if self.product_id and self.quantity and (fault := self.product.too_many_pallets(self.name, self.quantity)):
            raise ValidationError({"quantity": fault})

        if self.pk:
            self._check_against_the_floor()

    def _check_against_the_floor(self) -> None:
        begun = self.pallets.filter(is_started=True, is_make_up=False)
        started, product_id = begun.aggregate(units=Sum("quantity", default=0), product=Max("order__product")).values()
        if self.quantity and self.quantity < started:
            units = counted(started, "unit")
            raise ValidationError({"quantity": f"Order {self} cannot go below the {units} that have been started."})
        if started and self.product_id != product_id:
            raise ValidationError({"product": f"Work on order {self} has been started, so its product cannot change."})

    def pallet_quantities(self, units: int | None = None) -> list[int]:
        """For so many units; by default, all."""
        full, rest = divmod(self.quantity if units is None else units, self.product.pallet_size)
        return [self.product.pallet_size] * full + [rest] * (rest > 0)

    def units_left(self) -> int:
        """On all its pallets, after scrap."""
        return self.pallets.aggregate(units=Sum(F("quantity") - F("scrap"), default=0))["units"]

    def shortfall(self) -> int:
        """The units that scrap has cost it and that no make-up pallet replaces."""
        return max(0, self.quantity - self.units_left())


class Pallet(models.Model):
    """The unit of scheduling. Pallets follow from their order, and their state from the reports; none is edited."""

    order = models.ForeignKey(Order, models.CASCADE, related_name="pallets")
    number = models.PositiveIntegerField()
    quantity = models.PositiveIntegerField(help_text="At its first step.")
    is_make_up = models.BooleanField(default=False, help_text="It replaces scrap, on top of the order's quantity.")
    is_started = models.BooleanField(default=False)
    scrap = models.PositiveIntegerField(default=0)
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


def split_into_pallets(order: Order, stored: Sequence[Pallet]) -> dict[int, int]:
    """By number, the quantities of the pallets that may change. Started and make-up pallets stay as they are."""
    fixed = {pallet.number: pallet for pallet in stored if pallet.is_started or pallet.is_make_up}
    units = max(0, order.quantity - sum(pallet.quantity for pallet in fixed.values() if not pallet.is_make_up))
    return dict(
        zip((number for number in count(1) if number not in fixed), order.pallet_quantities(units), strict=False)
    )


def make_pallets(orders: Iterable[Order]) -> None:
    """Bring the orders' pallets in line with their quantities. A pallet that stays keeps its row."""
    orders = list(orders)
    for first in range(0, len(orders), _ORDERS_AT_ONCE):
        some = orders[first : first + _ORDERS_AT_ONCE]
        stored = defaultdict(list)
        for pallet in Pallet.objects.filter(order__in=some):
            stored[pallet.order_id].append(pallet)
        pallets = []
        for order in some:
            had = {
                each.number: each.quantity for each in stored[order.pk] if not each.is_started and not each.is_make_up
            }
            wanted = split_into_pallets(order, stored[order.pk])
            if spare := had.keys() - wanted.keys():
                order.pallets.filter(number__gte=min(spare), is_started=False, is_make_up=False).delete()
            pallets += [
                Pallet(order_id=order.pk, number=number, quantity=units)
                for number, units in wanted.items()
                if had.get(number) != units
            ]
        Pallet.objects.bulk_create(
            pallets, update_conflicts=True, unique_fields=["order", "number"], update_fields=["quantity"]
        )
        for order in some:
            if any(pallet.is_make_up for pallet in stored[order.pk]):
                trim_make_up_pallets(order)
        settle_orders(order for order in some if any(pallet.is_started for pallet in stored[order.pk]))


def settle_orders(orders: Iterable[Order]) -> None:
    """An order closes when all its pallets are through, and opens again if it gets more work."""
    for order in orders:
        state = order.pallets.aggregate(left=Count("pk", filter=Q(through_at=None)), last=Max("through_at"))
        if order.status == Order.Status.CANCELLED or (state["left"] and order.status != Order.Status.CLOSED):
            continue
        settled = (Order.Status.OPEN, None) if state["left"] else (Order.Status.CLOSED, state["last"])
        if settled != (order.status, order.closed_at):
            order.status, order.closed_at = settled
            order._change_reason = "It has work again" if state["left"] else "All its pallets are through"  # type: ignore[attr-defined]
            order.save_base(update_fields=["status", "closed_at"])


def short_orders() -> models.QuerySet[Order]:
    """Those with a shortfall, unless they are cancelled."""
    scrapped = Order.objects.filter(pk__in=Pallet.objects.filter(scrap__gt=0).values("order")).exclude(
        status=Order.Status.CANCELLED
    )
    return scrapped.alias(units=Sum(F("pallets__quantity") - F("pallets__scrap"))).filter(units__lt=F("quantity"))


@transaction.atomic
def add_make_up_pallets(order: Order) -> list[Pallet]:
    """For its shortfall, so asking twice adds them once."""
    order = Order.objects.select_for_update().get(pk=order.pk)
    numbers = count(order.pallets.aggregate(last=Max("number", default=0))["last"] + 1)
    pallets = [
        Pallet(order=order, number=next(numbers), quantity=units, is_make_up=True)
        for units in order.pallet_quantities(order.shortfall())
    ]
    Pallet.objects.bulk_create(pallets)
    settle_orders([order])
    return pallets


def trim_make_up_pallets(order: Order) -> None:
    """Those not yet begun shrink or go if they are no longer needed, as when the scrap was reported by mistake."""
    spare = order.units_left() - order.quantity
    for pallet in order.pallets.filter(is_make_up=True, is_started=False).order_by("-number"):
        if spare >= pallet.quantity:
            pallet.delete()
        elif spare > 0:
            order.pallets.filter(pk=pallet.pk).update(quantity=pallet.quantity - spare)
        spare -= pallet.quantity


@receiver(post_save, sender=Product)
def _follow_pallet_size(instance: Product, **_: object) -> None:
    make_pallets(instance.orders.exclude(status=Order.Status.CLOSED))
