"""Explains an order's end by following its last pallet from the plan's start.

Every second is assigned to exactly one cause, by what the pallet and its next machine were doing then.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import or_

import numpy as np
from django.db.models import Q

from mes.common.times import unix
from mes.planning.analysis.closed_time import ClosedTime
from mes.planning.analysis.links import StartLimits, start_limits
from mes.planning.models import Operation, PlannedOrder

PARTS = {
    "release": "Before its earliest start",
    "material": "Waiting for material",
    "parts": "Waiting for parts",
    "queueing": "Queueing",
    "setups": "Setups",
    "closed": "Closed time",
    "waits": "Waits",
    "work": "Work",
}
_SHOWN_ONLY_IF_ANY = ("release", "material", "parts")
_ORDERS_NAMED = 6


@dataclass
class StepTime:
    """The time from the end of the previous step, or the plan's start, to the end of this step.

    parts: the seconds for each cause in `PARTS`. `seconds` lists them for the `causes` that are shown.
    behind: the queueing, split by the id and name of the order ahead. It includes that order's work, its setups, and
    the time that the machine stood idle waiting for it.
    put_off: the part of the waits in which the pallet was ready and the machine was free.
    """

    operation: Operation
    causes: Sequence[str]
    parts: Counter[str] = field(default_factory=Counter)
    behind: Counter[tuple[int, str]] = field(default_factory=Counter)
    put_off: int = 0

    @property
    def seconds(self) -> list[int]:
        return [self.parts[name] for name in self.causes]

    @property
    def longest_behind(self) -> list[tuple[tuple[int, str], int]]:
        return self.behind.most_common(_ORDERS_NAMED)

    @property
    def behind_the_rest(self) -> list[int]:
        """The seconds spent behind each order that `longest_behind` leaves out."""
        return [seconds for _, seconds in self.behind.most_common()[_ORDERS_NAMED:]]

    @property
    def seconds_behind_the_rest(self) -> int:
        return sum(self.behind_the_rest)


@dataclass(frozen=True)
class Explanation:
    """`last_part` is the order whose end the pallet waits for, if it waits for parts."""

    pallet: int
    steps: list[StepTime]
    last_part: PlannedOrder | None

    @property
    def parts(self) -> dict[str, int]:
        return {name: sum(step.parts[name] for step in self.steps) for name in self.steps[0].causes}

    @property
    def total(self) -> int:
        return sum(self.parts.values())

    @property
    def shares(self) -> list[tuple[str, int, float]]:
        """Each part's title, seconds and percentage."""
        return [(PARTS[name], seconds, 100 * seconds / max(self.total, 1)) for name, seconds in self.parts.items()]

    @property
    def longest_queue(self) -> StepTime:
        return max(self.steps, key=lambda step: step.parts["queueing"])


def explain(order: PlannedOrder) -> Explanation:
    """Splits the time of the order's last pallet by step and cause. The order must be planned."""
    pallet = order.operations.order_by("-end", "-pallet").values_list("pallet", flat=True)[0]
    own = list(order.operations.filter(pallet=pallet).select_related("machine").order_by("step"))
    ahead = reduce(or_, (Q(machine=each.machine, end__gt=each.ready, start__lt=each.start) for each in own))
    queues: dict[int, list[list]] = defaultdict(list)
    rows = Operation.objects.filter(ahead).order_by("start", "end")
    for machine_id, *row in rows.values_list("machine", "order", "order__name", "end"):
        queues[machine_id].append(row)
    limits, since = start_limits(order), unix(order.plan.start)
    before = _before_the_first_step(own[0], since, limits)
    causes, steps = [name for name in PARTS if before[name] or name not in _SHOWN_ONLY_IF_ANY], []
    for operation in own:
        queue = [row for row in queues[operation.machine_id] if operation.ready < row[2] <= operation.start]
        step = StepTime(operation, causes, before if operation is own[0] else Counter(waits=operation.ready - since))
        steps.append(_split(step, since, [] if operation.machine.is_unlimited else queue))
        since = operation.end
    return Explanation(pallet, steps, limits.last_part if "parts" in causes else None)


def _before_the_first_step(first: Operation, since: int, limits: StartLimits) -> Counter[str]:
    """Splits the time until a pallet is ready. Where causes overlap, the first in `PARTS` gets the time."""
    if limits.cause_of(first.ready) is None:
        return Counter(waits=first.ready - since)
    parts: Counter[str] = Counter()
    for cause, time in limits.times.items():
        parts[cause], since = max(0, time - since), max(since, time)
    return parts


def _split(step: StepTime, since: int, ahead: Sequence[list]) -> StepTime:
    """Adds to a step the time from when it is ready, split by cause.

    `ahead` has the order id, order name and end of each operation that ends on the machine while the pallet waits
    there.
    """
    operation, closed = step.operation, ClosedTime(step.operation.machine.closed)
    own = (max(operation.setup_start, operation.ready), operation.start, operation.end)
    *queueing, put_off, setup, work = np.diff(
        closed.working([operation.ready, *(row[2] for row in ahead), *own])
    ).tolist()
    for (order_id, name, _), seconds in zip(ahead, queueing, strict=True):
        step.behind[order_id, name] += seconds
    step.put_off = put_off
    step.parts.update(queueing=sum(queueing), waits=put_off, setups=setup, work=work)
    step.parts["closed"] = operation.end - since - step.parts.total()
    return step
