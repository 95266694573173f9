"""Moves a pallet, a lot or a load. The plan is re-timed into a new draft, or the move is refused with the reason."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import scheduler
from mes.common.locks import writing
from mes.common.refusal import RefusedError
from mes.common.wording import moment, some
from mes.planning.analysis.links import start_limits
from mes.planning.inputs.pins import with_pins
from mes.planning.inputs.snapshot import Snapshot, job_name
from mes.planning.models import Operation, Pin, Plan, PlannedMachine
from mes.planning.store.resources import has_resource_rows
from mes.planning.workbench.hindrances import why_not_at
from mes.planning.workbench.limits import checked_rows, first_broken_limit
from mes.planning.workbench.selection import held_back, pins_kept_by, refuse_if_begun
from mes.planning.workbench.targets import MINUTE, Target, is_where_it_was, load_to_join, overfull, place_in_queue
from scheduler.model.schedule import Schedule
from scheduler.warm_up import warm_up

__all__ = ["Target", "move", "undo"]


def move(plan: Plan, operations: Sequence[Operation], target: Target, user: Any = None) -> Plan:
    """Moves one operation, a lot in time order or a load, and returns the new draft. Raises `RefusedError`."""
    plan.refuse_if_retired()
    pins = pins_kept_by(plan)
    _refuse_the_impossible(plan, operations, target, set(pins))
    assert plan.run.problem_id is not None
    snapshot = Snapshot.stored_as(plan.run.problem_id)
    schedule = snapshot.schedule_of(plan)
    snapshot = with_pins(_unpinned(snapshot), pins.values())[0]
    after, holds, change = _moved(plan, snapshot, schedule, operations, target)
    rows = checked_rows(
        snapshot, after, holds, run=plan.run, parent=plan, change=change, made_by=user, is_what_if=plan.is_what_if
    )
    with writing():
        if not Plan.objects.filter(pk=plan.pk).exists():
            raise RefusedError(f"{plan} has just been undone.")
        return rows.save()


def _moved(
    plan: Plan, snapshot: Snapshot, schedule: Schedule, operations: Sequence[Operation], target: Target
) -> tuple[Schedule, dict[tuple[str, int], str], str]:
    """Returns the schedule after the move, what is held back in it, and the move in words."""
    warm_up()
    from scheduler.workbench.move import move as move_in

    by_number = {(each.job, snapshot.number_of(each.route, each.step)): each for each in schedule}
    moved = [by_number[job_name(each.order.name, each.pallet), each.step] for each in operations]
    machine, has_needs = plan.machines.get(name=target.machine), has_resource_rows(snapshot)
    _refuse_a_misfit(snapshot, operations, moved, machine)
    member, note = load_to_join(plan, snapshot, operations, moved, target) if machine.is_batch else (None, "")
    joining = by_number[job_name(member.order.name, member.pallet), member.step] if member else None
    start = max(target.start, _last_to_arrive(operations, machine).ready) - snapshot.zero
    place, waits = (joining.start, False) if joining else (start, True)
    if not joining and not machine.is_unlimited:
        place, waits = place_in_queue(snapshot, schedule, moved, target, start)
    if has_needs and not joining and is_where_it_was(schedule, moved, target, start, place):
        raise _unchanged(operations[0])

    leaving, waiting = {(each.job, each.step) for each in moved}, _held_until(start, moved, machine) if waits else {}
    holds = {key: hold for key, hold in snapshot.steps_of(plan, held_back(plan)).items() if key not in leaving}
    times = {(each.job, each.step): each.start for each in schedule if (each.job, each.step) in holds}
    after = move_in(snapshot.problem, schedule, moved, target.machine, place, times | waiting, joining)
    landed = next(each for each in after if (each.job, each.step) == (moved[0].job, moved[0].step))
    note += why_not_at(snapshot, after, landed, start) if has_needs else ""
    if why := first_broken_limit(snapshot, after):
        raise RefusedError(why + note)
    if {each for each in schedule if each.start >= 0} <= set(after):
        hint = "" if waits else " There it keeps its place in the queue: drop it past other work, or use the form."
        raise _unchanged(operations[0], note or hint)
    asked = start if target.tolerance is None and not joining else None
    change = _describe(operations, landed, snapshot.zero, asked, member) + note
    return after, holds | dict.fromkeys(waiting, Operation.Hold.MOVED), change


def _held_until(start: int, moved: Schedule, machine: PlannedMachine) -> dict[tuple[str, int], int]:
    """Returns the times for which the moved operations must wait. In a queue, the first holds back the others."""
    if machine.is_batch:
        return {(each.job, each.step): start for each in moved}
    held = moved if machine.is_unlimited else moved[:1]
    return {(each.job, each.step): start + each.start - moved[0].start for each in held}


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
    first = _last_to_arrive(operations, plan.machines.get(name=target.machine))
    if target.start < first.ready - target.reach:
        why = _why_not_sooner(first) if first.ready > plan.start.timestamp() else "the plan begins then."
        raise RefusedError(f"Pallet {first.pallet} of {first.order} cannot start before {moment(first.ready)}: {why}")


def _last_to_arrive(operations: Sequence[Operation], machine: PlannedMachine) -> Operation:
    """Returns the operation that the move's start must wait for: the first of a row, or the last of a load."""
    return max(operations, key=lambda each: each.ready) if machine.is_batch else operations[0]


def _refuse_a_misfit(
    snapshot: Snapshot, operations: Sequence[Operation], moved: Schedule, machine: PlannedMachine
) -> None:
    """Refuses too much for one load, and a pallet that the machine cannot take though it takes the order's others."""
    if why := overfull(operations, machine.capacity):
        raise RefusedError(f"On {machine.name}, {why}.")
    for row, each in zip(operations, moved, strict=True):
        if machine.name not in (able := snapshot.problem.routes[each.route][each.step - 1].machines):
            raise RefusedError(f"{machine.name} cannot do {row.title}. It can run on {', '.join(able)}.")


def _unchanged(operation: Operation, why: str = "") -> RefusedError:
    return RefusedError(f"It would start at {moment(operation.start)} anyway.{why}")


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


def _describe(
    operations: Sequence[Operation], landed: scheduler.Operation, zero: int, asked: int | None, member: Operation | None
) -> str:
    first, count = operations[0], len(operations)
    what, which = first.title, ""
    if count > 1 and first.load is not None:
        what = f"{count:,} pallets of {some(list(dict.fromkeys(each.order.name for each in operations)), 'order')}"
    elif count > 1:
        what, which = f"step {first.step} of {count:,} pallets of {first.order}", "the first at "
    where = f"into the load of {member.order} on {landed.machine}, " if member else f"to {landed.machine}, {which}"
    text = f"Moved {what} {where}{moment(zero + landed.start)}."
    if asked is not None and landed.start - asked >= MINUTE:
        text += f" That is the first time from {moment(zero + asked)} on at which it can start there."
    return text
