"""Finds the circles that new links to parent orders would close."""

from collections.abc import Iterator, Sequence
from typing import Any

from mes.common.staging import Staging
from mes.orders.models import Order


def circles_through(linked: Sequence[Order], staging: Staging) -> Iterator[list[str]]:
    """Yields the names in each circle that these orders' parents lead into. Each order is visited once."""
    links = Order.objects.exclude(parent=None).order_by().values_list("pk", "name", "parent")
    staging.watch(links)
    rows = [*(() if staging.is_blank else links), *((order.pk, order.name, order.parent_id) for order in linked)]
    parents: dict[int, tuple[str, Any]] = {pk: (name, parent) for pk, name, parent in rows}
    reached_from: dict[int, int] = {}
    for order in linked:
        path, pk = [], order.pk
        while pk in parents and pk not in reached_from:
            reached_from[pk] = order.pk
            path.append(pk)
            pk = parents[pk][1]
        if reached_from.get(pk) == order.pk:
            yield [parents[each][0] for each in path[path.index(pk) :]]
