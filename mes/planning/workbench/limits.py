"""Hard limits that a re-timed schedule breaks, in a planner's words."""

from mes.common.wording import duration, moment, until
from mes.planning.inputs.snapshot import Snapshot
from scheduler.model.schedule import Schedule
from scheduler.timing.by_name import wait_overrun


def first_broken_limit(snapshot: Snapshot, schedule: Schedule) -> str | None:
    """Describes the first limit that is broken: a maximum wait, a pin, a deadline or the end of the known shifts."""
    problem, zero = snapshot.problem, snapshot.zero
    operations = {(each.job, each.step): each for each in schedule}
    ends = {each.job: each.end for each in schedule}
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
                    f" which is pinned to {when}."
                )
    misses = [
        (ends[job.name] - job.deadline, job.deadline, job.order) for job in problem.jobs if job.deadline is not None
    ]
    miss, deadline, order = max(misses, default=(0, 0, ""))
    if miss > 0:
        return f"Order {order} would miss its deadline, {until(zero + deadline)}, by {duration(miss)}."
    if max(ends.values()) > snapshot.span:
        return f"Work would end after {moment(zero + snapshot.span)}, and this plan knows the shifts only until then."
    return None
