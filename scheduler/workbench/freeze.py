"""The frozen window: keeps the beginning of an earlier schedule, as far as that is still possible."""

from collections import defaultdict

from scheduler.model.parts import Step
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule, by_machine
from scheduler.timing.by_name import wait_overrun
from scheduler.timing.names import usable_part
from scheduler.workbench.retime import Retimer


def steady_part(problem: Problem, earlier: Schedule, until: int) -> list[Operation]:
    """Returns the operations that start before `until`, and those that maximum waits tie to them.

    Each keeps its machine and its place in the sequence, and starts at its old time or as soon after as it can. One
    that can no longer start before `until` is left out with the rest of its job, so that it holds up nothing.
    """
    retimer, listed = Retimer(problem), usable_part(problem, earlier)
    holds = {(each.job, each.step): each.start for each in listed}
    pins = {(job.name, pin.step): pin.start for job in problem.jobs for pin in job.pins}

    def step_of(each: Operation) -> Step:
        return problem.routes[each.route][each.step - 1]

    def is_tied(each: Operation) -> bool:
        return each.step > 1 and step_of(each).max_wait is not None

    kept: dict[str, list[Operation]] = defaultdict(list)
    for each in listed:
        if len(kept[each.job]) == each.step - 1 and (each.start < until or is_tied(each)):
            kept[each.job].append(each)
    while listed := [each for each in listed if each.step <= len(kept[each.job])]:
        timed = retimer.retime(listed, holds | pins)
        ends = {(each.job, each.step): each.end for each in timed}
        late = {(each.job, each.step) for each in timed if each.start >= until and not is_tied(each)}
        firsts = (
            next((each for each in queue if (each.job, each.step) in late), None)
            for queue in by_machine(timed).values()
        )
        leaving = [(each.job, each.step) for each in firsts if each and (each.job, each.step - 1) not in late]
        leaving += [
            (each.job, 1)
            for each in timed
            if each.start > pins.get((each.job, each.step), each.start)
            or (is_tied(each) and wait_overrun(step_of(each), ends[each.job, each.step - 1], each.start))
        ]
        if not late and not leaving:
            return timed
        for job, step in leaving or late:
            del kept[job][step - 1 :]
    return []
