"""Hard limits that a re-timed schedule breaks, in a planner's words."""

from collections.abc import Mapping
from typing import Any

from mes.common.refusal import RefusedError
from mes.common.wording import duration, moment, until
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.store import PlanRows
from scheduler import InputError, Job, Operation
from scheduler.model.schedule import Schedule
from scheduler.timing.by_name import after_work, wait_overrun


def first_broken_limit(snapshot: Snapshot, schedule: Schedule) -> str | None:
    """Describes the first limit that is broken: a maximum wait, a pin, a deadline or the end of the known shifts."""
    problem, zero = snapshot.problem, snapshot.zero
    operations = {(each.job, each.step): each for each in schedule}
    ends = {each.job: each.end for each in sorted(schedule, key=lambda each: each.step)}
    for each in schedule:
        step = problem.routes[each.route][each.step - 1]
        if each.step > 1 and wait_overrun(step, operations[each.job, each.step - 1].end, each.start):
            number = snapshot.number_of(each.route, each.step)
            return f"Pallet {each.job} would wait longer before step {number} than it may."
    for job in problem.jobs:
        for pin in job.pins:
            if operations[job.name, pin.step].start != pin.start:
                pallet, when = snapshot.pallets[job.name], moment(zero + pin.start)
                if pallet.is_fixed and pin.step == 1:
                    number = snapshot.number_of(job.routes[0], 2)
                    return f"Pallet {job.name} would wait longer before step {number} than it may."
                return (
                    f"Pallet {job.name} would come too late for its step {snapshot.number_of(job.routes[0], pin.step)},"
                    f" which is pinned to {when}.{_held_up(snapshot, job, operations[job.name, 1], ends)}"
                )
    misses = [
        (ends[job.name] - job.deadline, job.deadline, job.name, job) for job in problem.jobs if job.deadline is not None
    ]
    if misses and max(misses)[0] > 0:
        miss, deadline, _, job = max(misses)
        why = _held_up(snapshot, job, operations[job.name, 1], ends)
        return f"Order {job.order} would miss its deadline, {until(zero + deadline)}, by {duration(miss)}.{why}"
    if max(ends.values()) > snapshot.span:
        return f"Work would end after {moment(zero + snapshot.span)}, and this plan knows the shifts only until then."
    return None


def checked_rows(
    snapshot: Snapshot, schedule: Schedule, holds: Mapping[tuple[str, int], str], **fields: Any
) -> PlanRows:
    """Returns the rows of a re-timed plan. Raises `RefusedError` if it fails the checker, as for lack of a resource."""
    try:
        return PlanRows(snapshot, schedule, holds, **fields)
    except InputError as error:
        raise RefusedError("Some work would never get all that it needs in that order. Start a run instead.") from error


def _held_up(snapshot: Snapshot, job: Job, first: Operation, ends: Mapping[str, int]) -> str:
    """Returns a further sentence if the job's `first` operation starts as soon as its last part has ended."""
    if not job.after:
        return ""
    part = max(job.after, key=ends.__getitem__)
    machine = next(each for each in snapshot.problem.machines if each.name == first.machine)
    if first.start > after_work(machine, ends[part], 0):
        return ""
    return f" It waits for order {snapshot.pallets[part].order}, which would end {moment(snapshot.zero + ends[part])}."
