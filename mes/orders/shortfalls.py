"""Lets a planner accept a shortfall. The order then needs no more attention, but still counts as delivered short."""

from django.db.models import Expression, F, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Greatest

from mes.common.locks import writing
from mes.common.quantities import Quantity, QuantityField, exactly
from mes.orders.models import Order, Pallet
from mes.orders.pallets import short_orders

_ACCEPTED = "Shortfall accepted"
_ORDERS_AT_ONCE = 500


def _shortfall() -> Expression:
    pallets = Pallet.objects.filter(order=OuterRef("pk")).values("order")
    return exactly(F("quantity") - Subquery(pallets.annotate(units=Sum(F("quantity") - F("scrap"))).values("units")))


def unaccepted_short_orders() -> QuerySet[Order]:
    """Returns the orders that are short by more than was accepted, with the shortfall annotated as `missing`."""
    short = Order.objects.filter(pk__in=short_orders().values("pk")).annotate(missing=_shortfall())
    return short.filter(missing__gt=F("accepted_shortfall"))


def accept(order: Order, units: Quantity) -> None:
    """Accepts a shortfall of so many units, capped at the actual one. Zero undoes an acceptance."""
    units = min(units, order.shortfall())
    if units != order.accepted_shortfall:
        order.accepted_shortfall = units
        order._change_reason = _ACCEPTED if units else "Acceptance of the shortfall taken back"
        order.save(update_fields=["accepted_shortfall"])


def accept_all_closed() -> int:
    """Accepts the shortfalls of all closed orders, and returns how many there were.

    It works in batches, so that the terminals never wait long for the lock.
    """
    ids = list(unaccepted_short_orders().filter(status=Order.Status.CLOSED).values_list("pk", flat=True))
    for first in range(0, len(ids), _ORDERS_AT_ONCE):
        with writing():
            some = Order.objects.filter(pk__in=ids[first : first + _ORDERS_AT_ONCE])
            some.update(accepted_shortfall=Greatest(_shortfall(), 0, output_field=QuantityField()))
            Order.history.bulk_history_create(some.order_by("pk"), update=True, default_change_reason=_ACCEPTED)
    return len(ids)
