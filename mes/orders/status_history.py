"""Reads from the history when and why an order had each status."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from mes.orders.models import Order


class StatusRecord(NamedTuple):
    """An order's status in one saved version. A planner's own edit has no `reason`; an import always gives one."""

    at: datetime
    status: str
    reason: str | None


def status_history(orders: Iterable[Order]) -> dict[int, list[StatusRecord]]:
    """Returns, by order id, a record for every saved version, oldest first, whether or not it changed the status."""
    history: dict[int, list[StatusRecord]] = {order.pk: [] for order in orders}
    versions = Order.history.filter(id__in=history).order_by("history_id")
    for pk, at, status, reason in versions.values_list("id", "history_date", "status", "history_change_reason"):
        history[pk].append(StatusRecord(at, status, reason))
    return history
