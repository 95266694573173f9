"""Explains an order's end by following its last pallet from the plan's start.

Every second is assigned to exactly one cause, by what the pallet and its next machine were doing then.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np
from django.db.models import Q

from mes.common.times import unix
from mes.planning.analysis.causes import ALWAYS_SHOWN, Cause, Shortage, Stretch, position_of
from mes.planning.analysis.closed_time import ClosedTime
from mes.planning.analysis.explanation import Explanation, StepTime
from mes.planning.analysis.holders import Holders
from mes.planning.analysis.links import StartLimits, start_limits
from mes.planning.analysis.members import in_loads, seconds_alone
from mes.planning.analysis.replay import Availability, Replay
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import Operation, Plan, PlannedOrder

_FOR_A_REPLAY = ("ready", "setup_start", "start", "end", "setup_seconds", "load", "is_unbroken", "needs", "uses")


class _Ahead(NamedTuple):
    """An operation that ends on a machine while the pallet waits there."""

    pk: int
    order_id: int
    order: str
    end: int


def explain(order: PlannedOrder) -> Explanation:
    """Splits the time of the order's last pallet by step and cause. The order must be planned."""
    pallet = order.operations.order_by("-end", "-pallet").values_list("pallet", flat=True)[0]
    own = list(order.operations.filter(pallet=pallet).select_related("machine").order_by("step"))
    ahead = reduce(or_, (Q(machine=each.machine, end__gt=each.ready, start__lt=each.start) for each in own))
    queues: dict[int, list[_Ahead]] = defaultdict(list)
    rows = Operation.objects.filter(ahead).order_by("start", "end", "pk")
    for machine_id, *row in rows.values_list("machine", "pk", "order", "order__name", "end"):
        queues[machine_id].append(_Ahead._make(row))
    availability = Availability(list(order.plan.resources.all()))
    with_needs = rows.filter(Q(needs__isnull=False) | Q(load__isnull=False)) if availability.resources else rows.none()
    loads = {load[0].pk: load for load in in_loads(with_needs.only(*_FOR_A_REPLAY))}
    limits, since = start_limits(order), unix(order.plan.start)
    steps: list[StepTime] = []
    for operation in own:
        queue = [] if operation.machine.is_unlimited else queues[operation.machine_id]
        queue = [each for each in queue if operation.ready < each.end <= operation.start]
        waited = Counter[Cause]({"waits": operation.ready - since})
        step = StepTime(operation, waited if steps else _before_the_first_step(operation, since, limits))
        _add_queueing(step, queue, loads, availability)
        free = queue[-1].end if queue else operation.ready
        if operation.needs or operation.load or operation.is_unbroken:
            _add_replayed(step, free, order.plan, availability)
        else:
            _add_plain(step, free)
        step.parts["closed"] = operation.end - since - step.parts.total()
        steps.append(step)
        since = operation.end
    causes = sorted({*ALWAYS_SHOWN, *(cause for step in steps for cause in +step.parts)}, key=position_of)
    for step in steps:
        step.causes = causes
    _add_holders(steps, order.plan)
    return Explanation(pallet, steps, limits.last_part if "parts" in causes else None)


def _before_the_first_step(first: Operation, since: int, limits: StartLimits) -> Counter[Cause]:
    """Splits the time until a pallet is ready. Where causes overlap, the first in `PARTS` gets the time."""
    if limits.cause_of(first.ready) is None:
        return Counter({"waits": first.ready - since})
    parts: Counter[Cause] = Counter()
    for cause, time in limits.times.items():
        parts[cause], since = max(0, time - since), max(since, time)
    return parts


def _add_queueing(
    step: StepTime, queue: Sequence[_Ahead], loads: Mapping[int, Sequence[Operation]], availability: Availability
) -> None:
    """Adds the time behind other work. Where that work lacks a crew or a tool, the time goes to the shortage.

    `loads` has the members of each load that may have needs, by the id of the first.
    """
    machine, free = step.operation.machine, step.operation.ready
    spans = np.diff(ClosedTime(machine.closed).working([free, *(each.end for each in queue)])).tolist()
    for each, seconds in zip(queue, spans, strict=True):
        if members := loads.get(each.pk):
            ready = min(member.ready for member in members)
            for stretch in Replay(availability, machine, members).stretches(free, ready):
                if isinstance(stretch.cause, Shortage):
                    step.add(stretch)
                    step.through_others[stretch.cause] += stretch.end - stretch.start
                    seconds -= stretch.end - stretch.start
        if seconds:
            step.behind[each.order_id, each.order] += seconds
        free = each.end
    step.parts["queueing"] = step.behind.total()


def _add_plain(step: StepTime, free: int) -> None:
    """Adds the time from when the machine is `free`, for a step that depends on nothing else."""
    operation = step.operation
    moments = (free, max(operation.setup_start, operation.ready), operation.start, operation.end)
    step.put_off, setup, work = np.diff(ClosedTime(operation.machine.closed).working(moments)).tolist()
    step.hold = operation.hold
    step.parts.update({"waits": step.put_off, "setups": setup, "work": work})


def _add_replayed(step: StepTime, free: int, plan: Plan, availability: Availability) -> None:
    """Adds the time from when the machine is `free`, for a step that has needs or a load, or may not pause."""
    operation, members = step.operation, [step.operation]
    if operation.load:
        together = operation.machine.operations.filter(load=operation.load).order_by("pk")
        members = list(together.select_related("order").defer("order__choices"))
    for stretch in Replay(availability, operation.machine, members).stretches(free, operation.ready):
        step.add(stretch)
        step.put_off += stretch.end - stretch.start if stretch.cause == "waits" else 0
    step.hold = operation.hold or max(each.hold for each in members)
    if len(members) > 1:
        assert plan.run.problem_id is not None
        seconds = seconds_alone(Snapshot.stored_as(plan.run.problem_id), members, operation.machine.name)
        step.last_in, step.slowest = max(members, key=lambda each: each.ready), max(members, key=seconds.__getitem__)
        step.parts["longest"] = seconds[step.slowest] - seconds[operation]
        step.parts["work"] -= step.parts["longest"]


def _add_holders(steps: Sequence[StepTime], plan: Plan) -> None:
    waits: list[tuple[StepTime, Shortage, list[Stretch]]] = [
        (step, shortage, spans) for step in steps for shortage, spans in step.short.items() if not shortage.is_away
    ]
    if waits:
        first, last = min(spans[0].start for *_, spans in waits), max(spans[-1].end for *_, spans in waits)
        holders = Holders(plan, first, last)
        for step, shortage, spans in waits:
            step.holders[shortage] = holders.during(shortage, spans, step.operation.machine)
