"""Moves a pallet or a lot. The plan is re-timed into a new draft, or the move is refused with the reason."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import scheduler
from mes.common.locks import writing
from mes.common.refusal import RefusedError
from mes.common.wording import moment
from mes.planning.analysis.links import start_limits
from mes.planning.inputs.pins import with_pins
from mes.planning.inputs.snapshot import Snapshot, job_name
from mes.planning.models import Operation, Pin, Plan
from mes.planning.store import PlanRows
from mes.planning.workbench.limits import first_broken_limit
from mes.planning.workbench.selection import held_back, pins_kept_by, refuse_if_begun
from scheduler.model.schedule import Schedule
from scheduler.timing.by_name import after_work
from scheduler.warm_up import warm_up

_MINUTE = 60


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


def move(plan: Plan, operations: Sequence[Operation], target: Target, user: Any = None) -> Plan:
    """Moves one operation, or a lot in time order, and returns the new draft. Raises `RefusedError`."""
    plan.refuse_if_retired()
    pins = pins_kept_by(plan)
    _refuse_the_impossible(plan, operations, target, set(pins))
    warm_up()
    from scheduler.workbench.move import move as move_in

    assert plan.run.problem_id is not None
    snapshot = Snapshot.stored_as(plan.run.problem_id)
    schedule = snapshot.schedule_of(plan)
    snapshot = with_pins(_unpinned(snapshot), pins.values())[0]
    by_key = {(each.job, each.step): each for each in schedule}
    by_number = {(each.job, snapshot.number_of(each.route, each.step)): each for each in schedule}
    moved = [by_number[job_name(each.order.name, each.pallet), each.step] for each in operations]
    first = (moved[0].job, moved[0].step)

    leaving = {(each.job, each.step) for each in moved}
    holds = {key: hold for key, hold in snapshot.steps_of(plan, held_back(plan)).items() if key not in leaving}
    times = {key: by_key[key].start for key in holds}
    start = max(target.start, operations[0].ready) - snapshot.zero
    is_unlimited = plan.machines.get(name=target.machine).is_unlimited
    place, waits = (start, True) if is_unlimited else _place_in_queue(snapshot, schedule, moved, target, start)
    # In a queue, the first of a lot holds back the others.
    for each in moved if is_unlimited else moved[:1] if waits else ():
        holds[each.job, each.step] = Operation.Hold.MOVED
        times[each.job, each.step] = start + each.start - moved[0].start
    after = move_in(snapshot.problem, schedule, moved, target.machine, place, times)
    if why := first_broken_limit(snapshot, after):
        raise RefusedError(why)
    landed = next(each for each in after if (each.job, each.step) == first)
    if {each for each in schedule if each.start >= 0} <= set(after):
        hint = "" if waits else " There it keeps its place in the queue: drop it past other work, or use the form."
        raise RefusedError(f"It would start at {moment(operations[0].start)} anyway.{hint}")
    change = _describe(operations, landed, snapshot.zero, start if target.tolerance is None else None)
    rows = PlanRows(
        snapshot, after, holds, run=plan.run, parent=plan, change=change, made_by=user, is_what_if=plan.is_what_if
    )
    with writing():
        if not Plan.objects.filter(pk=plan.pk).exists():
            raise RefusedError(f"{plan} has just been undone.")
        return rows.save()


@writing()
def undo(plan: Plan) -> tuple[Plan, int]:
    """Deletes a draft that a change made, along with the pins set in it that its parent does not keep.

    Returns the parent and the number of pins removed. Raises `RefusedError`.
    """
    plan.refuse_if_retired()
    if plan.parent is None:
        raise RefusedError(f"{plan} was not made by changing a plan that still exists.")
    if later := plan.children.first():
        raise RefusedError(f"{later} was made from this plan. Undo that one first.")
    if not Plan.objects.select_for_update().filter(pk=plan.pk, status=Plan.Status.DRAFT).first():
        raise RefusedError(f"{plan} has been released, so it is kept.")
    parent = plan.parent
    stray = set(pins_kept_by(plan).values()) - set(pins_kept_by(parent).values())
    unpinned = Pin.objects.filter(pk__in=[pin.pk for pin in stray], pinned_at__gte=plan.created_at).delete()[0]
    plan.delete()
    return parent, unpinned


def _refuse_the_impossible(plan: Plan, operations: Sequence[Operation], target: Target, pinned: set[int]) -> None:
    machines = list(plan.machines.values_list("name", flat=True))
    refuse_if_begun(operations)
    for each in operations:
        allowed = [machines[position] for position in each.choices]
        if target.machine not in allowed:
            raise RefusedError(f"{target.machine} cannot do {each.title}. It can run on {', '.join(allowed)}.")
        if each.hold == Operation.Hold.RUNNING:
            raise RefusedError(f"The floor has begun {each.title}.")
        if each.pk in pinned:
            raise RefusedError(f"{each.title[0].upper()}{each.title[1:]} is pinned. Unpin it first.")
    first = operations[0]
    if target.start < first.ready - max(target.tolerance or 0, _MINUTE - 1):
        why = _why_not_sooner(first) if first.ready > plan.start.timestamp() else "the plan begins then."
        raise RefusedError(f"Pallet {first.pallet} of {first.order} cannot start before {moment(first.ready)}: {why}")


def _why_not_sooner(operation: Operation) -> str:
    order = operation.order
    if before := order.operations.filter(pallet=operation.pallet, step__lt=operation.step).order_by("step").last():
        advice = "" if before.hold == Operation.Hold.RUNNING else " Move that step first."
        return f"that is when it is ready from step {before.step}.{advice}"
    limits = start_limits(order)
    return {
        "release": "that is the order's earliest start.",
        "material": f"its material comes then. {order.material}",
        "parts": f"it waits for order {limits.last_part}, which ends then. Move that order first.",
        None: "the wait after its last step ends then.",
    }[limits.cause_of(operation.ready)]


def _unpinned(snapshot: Snapshot) -> Snapshot:
    """Removes all pins but those of fixed first steps.

    A planner may move frozen work, and the current pins replace those that the run was given.
    """
    if not any(job.pins for job in snapshot.problem.jobs):
        return snapshot
    jobs = [
        replace(job, pins=[pin for pin in job.pins if pin.step == 1 and snapshot.pallets[job.name].is_fixed])
        if job.pins
        else job
        for job in snapshot.problem.jobs
    ]
    return replace(snapshot, problem=replace(snapshot.problem, jobs=jobs), frozen=[])


def _place_in_queue(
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
    if len(moved) > 1 and order != snapshot.pallets[moved[0].job].order:  # never split another order's lot
        while first > 0 and snapshot.pallets[queue[first - 1].job].order == order:
            first -= 1
        while last + 1 < len(queue) and snapshot.pallets[queue[last + 1].job].order == order:
            last += 1
    # Work dragged to the right swaps with what it lands on once its end is past that work's middle.
    goes_right = target.machine == moved[0].machine and moved[0].start < queue[first].start
    edge = start + (moved[-1].end - moved[0].start) * goes_right
    calendar = next(machine for machine in snapshot.problem.machines if machine.name == target.machine)
    is_in_a_pause = queue[hit].setup_start < start < after_work(calendar, start, 0) < queue[hit].end
    is_ahead = not is_in_a_pause and edge < (queue[first].setup_start + queue[last].end) / 2
    return queue[first].start if is_ahead else queue[last].end, False


def _describe(operations: Sequence[Operation], landed: scheduler.Operation, zero: int, asked: int | None) -> str:
    first = operations[0]
    what = f"step {first.step} of {len(operations):,} pallets of {first.order}" if len(operations) > 1 else first.title
    text = f"Moved {what} to {landed.machine}, {'the first at ' * (len(operations) > 1)}{moment(zero + landed.start)}."
    if asked is not None and landed.start - asked >= _MINUTE:
        text += f" That is the first time from {moment(zero + asked)} on at which it can start there."
    return text
