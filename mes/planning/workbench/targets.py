"""Decides what the machine and time of a move mean: a place in that machine's queue, or a load to join."""

from collections.abc import Sequence
from dataclasses import dataclass

from mes.common.quantities import Quantity, as_quantity
from mes.common.refusal import RefusedError
from mes.common.wording import moment
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import Operation, Plan
from mes.planning.workbench.selection import load_of, why_begun
from scheduler.model.schedule import Schedule
from scheduler.timing.by_name import after_work

MINUTE = 60


@dataclass(frozen=True)
class Target:
    """The machine and the Unix time at which the first moved operation should start.

    `tolerance` is how imprecise a drag is, in seconds. Operations dropped on other work, or within that distance of it,
    take that place in the queue and start as soon as they can. The form gives no tolerance: the operations then wait
    for `start`, and other work gives way. An unlimited machine has no queue, so there they always wait for `start`.
    """

    machine: str
    start: int
    tolerance: int | None = None

    @property
    def reach(self) -> int:
        """By how many seconds the planner may have missed the time that was meant."""
        return max(self.tolerance or 0, MINUTE - 1)


def place_in_queue(
    snapshot: Snapshot, schedule: Schedule, moved: Schedule, target: Target, start: int
) -> tuple[int, bool]:
    """Decides where in the target machine's queue the moved work goes.

    Returns a time, and whether the moved work must wait for `start`. Work that starts before that time stays ahead of
    it.
    """
    leaving = set(moved)
    queue = [each for each in schedule if each.machine == target.machine and each not in leaving and each.start >= 0]
    reach = target.tolerance or 0
    hit = next((index for index, each in enumerate(queue) if each.end > start - reach), len(queue))
    if target.tolerance is None:
        return min([start, *(each.start for each in queue[hit : hit + 1])]), True
    if hit == len(queue) or queue[hit].setup_start > start + reach:
        return start, True
    hit = next((index for index in range(hit, len(queue)) if queue[index].end > start), len(queue) - 1)
    if queue[hit].setup_start > start + reach:
        hit -= 1
    first = last = hit
    order = snapshot.pallets[queue[hit].job].order
    calendar = next(machine for machine in snapshot.problem.machines if machine.name == target.machine)
    is_of_another_lot = len(moved) > 1 and order != snapshot.pallets[moved[0].job].order and not calendar.is_batch
    if is_of_another_lot:  # never split it
        while first > 0 and snapshot.pallets[queue[first - 1].job].order == order:
            first -= 1
        while last + 1 < len(queue) and snapshot.pallets[queue[last + 1].job].order == order:
            last += 1
    # Work dragged to the right swaps with what it lands on once its end is past that work's middle.
    goes_right = target.machine == moved[0].machine and moved[0].start < queue[first].start
    edge = start + (moved[-1].end - moved[0].start) * goes_right
    is_in_a_pause = queue[hit].setup_start < start < after_work(calendar, start, 0) < queue[hit].end
    is_ahead = not is_in_a_pause and edge < (queue[first].setup_start + queue[last].end) / 2
    return queue[first].start if is_ahead else queue[last].end, False


def load_to_join(
    plan: Plan, snapshot: Snapshot, operations: Sequence[Operation], moved: Schedule, target: Target
) -> tuple[Operation | None, str]:
    """Returns a member of the load that the operations go into, if any.

    A whole load goes beside one that it cannot join, and a sentence then says why. Fewer pallets are refused.
    """
    if not (load := _load_at(plan, operations, target)):
        return None, ""
    if load[0].load == operations[0].load:
        raise RefusedError("It is in that load already.")
    products = {job.name: job.product for job in snapshot.problem.jobs}
    own = (snapshot.problem.routes[each.route][each.step - 1].setting or products[each.job] for each in moved)
    if not (why := _why_not_in(load, operations, [snapshot.settings.get(name, name) for name in own])):
        return load[0], ""
    refusal = f"It cannot join the load of {moment(load[0].start)}: {why}."
    if operations[0].load is None or load_of(operations[0]).count() > len(operations):
        raise RefusedError(refusal)
    return None, f" {refusal}"


def is_where_it_was(schedule: Schedule, moved: Schedule, target: Target, start: int, place: int) -> bool:
    """Tells whether the work is dropped where it is. Timing it again might then give it another's crew."""
    first = moved[0]
    low, high = sorted((first.start, place))
    passed = (each for each in schedule if each.machine == first.machine and low <= each.start < high)
    return (
        target.machine == first.machine
        and abs(start - first.start) <= target.reach
        and all(each.start == first.start or each in moved for each in passed)
    )


def _load_at(plan: Plan, operations: Sequence[Operation], target: Target) -> list[Operation]:
    """Returns the members of the load that the operations are dropped on, or whose start the form gives, if any."""
    rows = plan.operations.filter(machine__name=target.machine, setup_start__lte=target.start + target.reach)
    rows = rows.filter(end__gt=target.start).exclude(load=None).exclude(pk__in=[each.pk for each in operations])
    hits = [
        each
        for each in rows
        if abs(each.start - target.start) <= target.reach
        or (target.tolerance is not None and target.start < each.end - target.reach)
    ]
    nearest = min(hits, key=lambda each: abs(each.start - target.start), default=None)
    return list(load_of(nearest)) if nearest else []


def _why_not_in(load: Sequence[Operation], operations: Sequence[Operation], settings: Sequence[str]) -> str:
    """Says why the operations, which have these `settings`, cannot join the load. Empty if they can."""
    if load[0].hold == Operation.Hold.RUNNING or why_begun(load):
        return "that load has begun"
    pallets = {(each.order_id, each.pallet) for each in operations}
    if twice := next((each for each in load if (each.order_id, each.pallet) in pallets), None):
        return f"that load has {twice.title}"
    if other := next((setting for setting in settings if setting != load[0].setting), None):
        return f"that load has another setting: {load[0].setting}, not {other}"
    return overfull([*load, *operations], load[0].machine.capacity)


def overfull(load: Sequence[Operation], capacity: Quantity | None) -> str:
    total = as_quantity(sum(each.quantity for each in load))
    return f"the load would hold {total:,} of {as_quantity(capacity):,}" if capacity and total > capacity else ""
