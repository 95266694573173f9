"""Keeps stored pallets in step with their orders' quantities, and the orders' statuses in step with their pallets."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import count

from django.db import models
from django.db.models import Exists, F, Max, OuterRef, Sum
from django.db.models.signals import post_save
from django.dispatch import receiver

from mes.common.database import delete_rows, insert_rows
from mes.common.locks import writing
from mes.common.quantities import exactly
from mes.common.refusal import RefusedError
from mes.common.staging import Staging
from mes.orders.models import Order, Pallet
from mes.orders.staged_pallets import StagedPallets, pallet_changes
from mes.plant.models import Product, RouteStep

_ORDERS_AT_ONCE = 2000
_COLUMNS = ("order_id", "number", "quantity", "is_make_up", "is_started", "scrap")


def make_pallets(orders: Iterable[Order], progress: Callable[[int], None] = lambda done: None) -> None:
    """Adds, resizes and removes pallets to match the orders' quantities. Pallets that remain keep their ids.

    Unlike `StagedPallets.split`, it writes straight to the database, with no model instance for each new pallet.
    """
    orders = list(orders)
    for first in range(0, len(orders), _ORDERS_AT_ONCE):
        progress(first)
        some = orders[first : first + _ORDERS_AT_ONCE]
        stored = defaultdict(list)
        for pallet in Pallet.objects.filter(order__in=some).values_list(*_COLUMNS, "id", "through_at", named=True):
            stored[pallet.order_id].append(pallet)
        rows, spare, ends = [], [], {}
        for order in some:
            changes = pallet_changes(order, stored[order.pk])
            spare += [pallet.id for pallet in stored[order.pk] if changes.get(pallet.number) == 0]
            rows += [(order.pk, number, units, False, False, 0) for number, units in changes.items() if units]
            if changes and (finished := [pallet.through_at for pallet in stored[order.pk] if pallet.through_at]):
                ends[order.pk] = max(finished)
        if spare:
            delete_rows(Pallet.objects.filter(pk__in=spare, is_started=False), None)
        insert_rows(Pallet, _COLUMNS, rows, "ON CONFLICT (order_id, number) DO UPDATE SET quantity = excluded.quantity")
        for pk in _with_every_step_complete(ends):
            Pallet.objects.filter(order=pk, is_started=False, through_at=None).update(through_at=ends[pk])
        settle_orders(
            each for each in some if any(one.is_started or one.is_make_up or one.through_at for one in stored[each.pk])
        )


def _with_every_step_complete(order_ids: Iterable[int]) -> list[int]:
    """Returns those of the orders whose own operations are all complete, so that a new pallet has nothing to do."""
    steps = RouteStep.objects.filter(route__order=OuterRef("pk"))
    found = Order.objects.filter(Exists(steps), ~Exists(steps.filter(is_done=False)), pk__in=list(order_ids))
    return list(found.values_list("pk", flat=True))


def settle_orders(orders: Iterable[Order]) -> None:
    """Updates the orders' make-up pallets, accepted shortfalls and statuses after their pallets have changed."""
    orders, pallets = list(orders), StagedPallets(staging := Staging())
    pallets.read(orders)
    for order in orders:
        pallets.trim_make_up(order)
        pallets.cap_accepted_shortfall(order)
        pallets.update_status(order)
    staging.write()


def short_orders() -> models.QuerySet[Order]:
    """Returns the orders that scrap has left short, except the cancelled ones."""
    scrapped = Order.objects.filter(pk__in=Pallet.objects.filter(scrap__gt=0).values("order")).exclude(
        status=Order.Status.CANCELLED
    )
    missing = exactly(F("quantity") - Sum(F("pallets__quantity") - F("pallets__scrap")))
    return scrapped.alias(units_missing=missing).filter(units_missing__gt=0)


@writing()
def add_make_up_pallets(order: Order) -> list[Pallet]:
    """Adds pallets that cover the order's shortfall. A second call adds nothing, since no shortfall is left.

    Raises `RefusedError` if they would have no step to do.
    """
    order = Order.objects.select_for_update().get(pk=order.pk)
    if _with_every_step_complete([order.pk]):
        raise RefusedError(
            f"Every step of order {order} is marked complete, so a make-up pallet would have nothing to do."
            " Reopen its steps first, or add a new order."
        )
    numbers = count(order.pallets.aggregate(last=Max("number", default=0))["last"] + 1)
    pallets = [
        Pallet(order=order, number=next(numbers), quantity=units, is_make_up=True)
        for units in order.pallet_quantities(order.shortfall())
    ]
    Pallet.objects.bulk_create(pallets)
    settle_orders([order])
    return pallets


@receiver(post_save, sender=Product)
def _follow_pallet_size(instance: Product, **_: object) -> None:
    make_pallets(instance.orders.exclude(status=Order.Status.CLOSED))


@receiver(post_save, sender=Order)
def _follow_order(instance: Order, update_fields: frozenset[str] | None, raw: bool, **_: object) -> None:
    if not raw and "closed_at" not in (update_fields or ()):
        make_pallets([instance])
