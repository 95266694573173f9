"""Keeps pallets in line with their orders, and orders' statuses with their pallets."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import Any

from django.db import models, transaction
from django.db.models import Count, F, Max, Q, Sum
from django.db.models.signals import post_save
from django.dispatch import receiver

from mes.database import insert_rows
from mes.orders.models import Order, Pallet
from mes.plant.models import Product

_ORDERS_AT_ONCE = 2000
_COLUMNS = ("order_id", "number", "quantity", "is_make_up", "is_started", "scrap")


def split_into_pallets(order: Order, stored: Sequence[Any]) -> dict[int, int]:
    """By number, the quantities of the pallets that may change. Started and make-up pallets stay as they are."""
    fixed = {pallet.number: pallet for pallet in stored if pallet.is_started or pallet.is_make_up}
    units = max(0, order.quantity - sum(pallet.quantity for pallet in fixed.values() if not pallet.is_make_up))
    return dict(
        zip((number for number in count(1) if number not in fixed), order.pallet_quantities(units), strict=False)
    )


def make_pallets(orders: Iterable[Order], progress: Callable[[int], None] = lambda done: None) -> None:
    """Bring the orders' pallets in line with their quantities. A pallet that stays keeps its row."""
    orders = list(orders)
    for first in range(0, len(orders), _ORDERS_AT_ONCE):
        progress(first)
        some = orders[first : first + _ORDERS_AT_ONCE]
        stored = defaultdict(list)
        for pallet in Pallet.objects.filter(order__in=some).values_list(*_COLUMNS, "id", named=True):
            stored[pallet.order_id].append(pallet)
        rows, spare = [], []
        for order in some:
            had = {each.number: each for each in stored[order.pk] if not each.is_started and not each.is_make_up}
            wanted = split_into_pallets(order, stored[order.pk])
            spare += [had[number].id for number in had.keys() - wanted.keys()]
            rows += [
                (order.pk, number, units, False, False, 0)
                for number, units in wanted.items()
                if number not in had or had[number].quantity != units
            ]
        for start in range(0, len(spare), _ORDERS_AT_ONCE):
            Pallet.objects.filter(pk__in=spare[start : start + _ORDERS_AT_ONCE], is_started=False).delete()
        insert_rows(Pallet, _COLUMNS, rows, "ON CONFLICT (order_id, number) DO UPDATE SET quantity = excluded.quantity")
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
            order._change_reason = "It has work again" if state["left"] else "All its pallets are through"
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


@receiver(post_save, sender=Order)
def _follow_order(instance: Order, update_fields: frozenset[str] | None, raw: bool, **_: object) -> None:
    if not raw and "closed_at" not in (update_fields or ()):
        make_pallets([instance])
