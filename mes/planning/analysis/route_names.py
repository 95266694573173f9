"""Tells a shared route's name from the generated name of a routing or of an order's own operations."""

import re

from django.db.models import QuerySet

from mes.planning.models import Operation

_GENERATED = re.compile(r" \((operations|routing)( \d+)?\)$")


def shown_route(name: str) -> str:
    """Returns the name of a shared route, and "" for any other. It goes by the name, since a plan outlives routes."""
    return "" if _GENERATED.search(name) else name


def has_shared_routes(operations: QuerySet[Operation]) -> bool:
    return any(map(shown_route, operations.values_list("route", flat=True).distinct()))
