"""Finds the parts that a parent order has to wait for."""

from collections.abc import Collection
from datetime import datetime

from django.db.models import Exists, OuterRef

from mes.common.staging import Staging
from mes.common.times import unix
from mes.floor.routing import Routing
from mes.orders.models import Order


def has_parts(order_field: str = "pk") -> Exists:
    """Returns an annotation that tells whether an order has parts, so that one without costs no further query."""
    return Exists(Order.objects.filter(parent=OuterRef(order_field)))


class Parts:
    """Looks up orders' parts, including staged changes, and caches them. For many orders, call `read` first."""

    def __init__(self, staging: Staging, routing: Routing) -> None:
        self._staging, self._routing = staging, routing
        self._by_parent: dict[int, list[Order]] = {}

    def rule_out(self, order: Order) -> None:
        """Notes that the order is known to have no parts."""
        self._by_parent[order.pk] = []

    def read(self, orders: Collection[Order]) -> None:
        found: dict[int, list[Order]] = {order.pk: [] for order in orders if order.pk not in self._by_parent}
        if not found:
            return
        stored = self._staging.load(Order.objects.filter(parent__in=[pk for pk in found if pk > 0]))
        for part in dict.fromkeys([*stored, *self._staging.changed(Order), *self._staging.added(Order)]):
            if part.parent_id in found:
                found[part.parent_id].append(part)
        self._by_parent |= found
        self._routing.read_steps([part for parts in found.values() for part in parts])

    def unfinished(self, order: Order, time: datetime) -> list[Order]:
        """Returns the order's parts that are open or on hold, or whose work was reported to end after this time."""
        self.read([order])
        return [part for part in self._by_parent[order.pk] if self._is_unfinished(part, time)]

    def _is_unfinished(self, part: Order, time: datetime) -> bool:
        """Whether the part was unfinished at this time. One that was only marked complete has no known end."""
        way = self._routing.own_operations(part)
        marked = way.steps[-1] if way and way.steps[-1].is_done else None
        if part.status in (Order.Status.OPEN, Order.Status.HELD):
            return not self._routing.is_staged(marked)
        if part.status == Order.Status.CANCELLED or part.closed_at is None or unix(part.closed_at) <= unix(time):
            return False
        return marked is None or (marked.done_at is not None and part.closed_at < marked.done_at.replace(microsecond=0))
