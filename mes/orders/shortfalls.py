"""Accepting a shortfall. The order then needs no decision any more, but it still counts as delivered short."""

from django.db.models import Expression, F, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Greatest

from mes.database import copy_to_history
from mes.locks import writing
from mes.orders.models import Order, Pallet
from mes.orders.pallets import short_orders

_ACCEPTED = "Shortfall accepted"
_ORDERS_AT_ONCE = 500


def _shortfall() -> Expression:
    pallets = Pallet.objects.filter(order=OuterRef("pk")).values("order")
    return F("quantity") - Subquery(pallets.annotate(units=Sum(F("quantity") - F("scrap"))).values("units"))


def unaccepted_short_orders() -> QuerySet[Order]:
    """Those that are shorter than a planner has accepted. Each has the units that it lacks as `missing`."""
    short = Order.objects.filter(pk__in=short_orders().values("pk")).annotate(missing=_shortfall())
    return short.filter(missing__gt=F("accepted_shortfall"))


def accept(order: Order, units: int) -> None:
    """Accepts that the order is so many units short, at most its present shortfall. Zero takes an acceptance back."""
    units = min(units, order.shortfall())
    _store(order, units, _ACCEPTED if units else "Acceptance of the shortfall taken back")


def accept_all_closed() -> int:
    """Returns the number of orders. A few at a time, so that the terminals never wait long."""
    ids = list(unaccepted_short_orders().filter(status=Order.Status.CLOSED).values_list("pk", flat=True))
    for first in range(0, len(ids), _ORDERS_AT_ONCE):
        with writing():
            some = Order.objects.filter(pk__in=ids[first : first + _ORDERS_AT_ONCE])
            some.update(accepted_shortfall=Greatest(_shortfall(), 0))
            copy_to_history(some, "~", _ACCEPTED)
    return len(ids)


@writing()
def follow_shortfall(order: Order) -> None:
    """For when the shortfall may have shrunk. No more stays accepted than is missing, so that new scrap shows."""
    for locked in Order.objects.select_for_update().filter(pk=order.pk, accepted_shortfall__gt=0):
        _store(locked, min(locked.accepted_shortfall, locked.shortfall()), "The shortfall has shrunk")


def _store(order: Order, units: int, why: str) -> None:
    if units != order.accepted_shortfall:
        order.accepted_shortfall, order._change_reason = units, why
        order.save(update_fields=["accepted_shortfall"])
