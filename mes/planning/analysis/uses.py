"""Reads what a plan's operations take of its crews and tools, and when."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast

from mes.planning.models import Operation, Plan, PlannedResource
from mes.plant.working_time import Span

StoredUses = Sequence[Sequence[Any]] | None
"""The value of `Operation.uses`."""


def resource_names(plan: Plan) -> dict[int, str]:
    """Returns the names of the plan's crews and tools, by position."""
    return dict(plan.resources.values_list("position", "name"))


def resource_kinds(plan: Plan) -> str:
    """Returns "crews", "tools" or "crews and tools", whichever the plan has, and "" if it has neither."""
    return " and ".join(f"{kind}s" for kind in sorted(set(plan.resources.values_list("kind", flat=True))))


def crew_positions(plan: Plan) -> set[int]:
    return set(plan.resources.filter(kind=PlannedResource.Kind.CREW).values_list("position", flat=True))


def names_taken(uses: StoredUses, names: Mapping[int, str]) -> list[str]:
    """Lists the crews and tools that an operation takes. One needed only for a setup that is saved is not taken."""
    return [names[position] for position in sorted({use[0] for use in uses or ()})]


@dataclass(frozen=True)
class ShownNeed:
    """A need and the crew or tool that was `chosen` for it.

    skill: what it was chosen for, if there was a choice.
    time: when it is first taken. None if it is not, as when no setup is needed.
    """

    chosen: str
    skill: str
    amount: float
    during: str
    time: int | None


def needs_of(operations: Iterable[Operation], names: Mapping[int, str]) -> list[ShownNeed]:
    """Lists the needs of one operation, or of a load's members. What several of those need is listed once."""
    needs: Counter[ShownNeed] = Counter()
    for operation in operations:
        own = []
        for need in operation.planned_needs:
            uses = (use for use in operation.planned_uses if use.resource == need.resource)
            time = min((use.start for use in uses if need.during in ("both", use.phase)), default=None)
            chosen = names[need.resource]
            own.append(ShownNeed(chosen, need.name * (need.name != chosen), need.amount, need.during, time))
        needs |= Counter(own)
    return list(needs.elements())


def taking(operations: QuerySet[Operation], position: int, period: Span | None = None) -> QuerySet[Operation]:
    """Keeps the operations that take the crew or tool at this position, within the `period` if one is given."""
    # SQLite cannot search within JSON lists. As text, each use begins with its resource and its phase in quotes.
    found = operations.alias(text=Cast("uses", TextField())).filter(text__contains=f'[{position}, "')
    if period is None:
        return found
    first, last = period
    near = found.filter(setup_start__lt=last, end__gt=first).values_list("pk", "uses")
    return operations.filter(
        pk__in=[
            pk
            for pk, uses in near
            if any(resource == position and start < last and end > first for resource, _, start, end, _ in uses or ())
        ]
    )


def attended(span: Span, phase: str, uses: StoredUses, crews: Container[int]) -> list[Span]:
    """Returns the parts of an operation's setup or processing in which its crews work on it.

    If that `phase` needs no crew, it is the whole `span`.
    """
    spans = {(start, end) for resource, own, start, end, _ in uses or () if own == phase and resource in crews}
    return sorted(spans) or [span]
