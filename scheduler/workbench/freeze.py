"""The frozen window: keeps the beginning of an earlier schedule, as far as that is still possible."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from scheduler.model.links import Join, joins_of
from scheduler.model.parts import Job, Pin, Step
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule, by_machine
from scheduler.timing.by_name import wait_overrun
from scheduler.timing.names import usable_part
from scheduler.timing.pins import broken_pins
from scheduler.workbench.retime import Retimer


def steady_part(problem: Problem, earlier: Schedule, until: int) -> list[Operation]:
    """Returns the operations that start before `until`, and those that maximum waits tie to them.

    Each keeps its machine and its place in the sequence, and starts at its old time or as soon after as it can. One
    that can no longer start before `until` is left out with the rest of its job, so that it holds up nothing. A parent
    is in the result only with every step of all its parts. A part that would make a parent miss its pin is left out.
    """
    retimer, listed = Retimer(problem), usable_part(problem, earlier)
    holds = {(each.job, each.step): each.start for each in listed}
    pins = {(job.name, pin.step): pin.start for job in problem.jobs for pin in job.pins}
    joins, unlimited = joins_of(problem.jobs), {machine.name for machine in problem.machines if machine.is_unlimited}

    def step_of(each: Operation) -> Step:
        return problem.routes[each.route][each.step - 1]

    def is_tied(each: Operation) -> bool:
        return each.step > 1 and step_of(each).max_wait is not None

    def is_whole(job: str) -> bool:
        return bool(kept[job]) and len(kept[job]) == len(problem.routes[kept[job][0].route])

    def still_kept() -> list[Operation]:
        for join in joins:
            if not all(map(is_whole, join.parts)):
                for parent in join.parents:
                    kept[parent].clear()
        return [each for each in listed if each.step <= len(kept[each.job])]

    kept: dict[str, list[Operation]] = defaultdict(list)
    for each in listed:
        if len(kept[each.job]) == each.step - 1 and (each.start < until or is_tied(each)):
            kept[each.job].append(each)
    while listed := still_kept():
        timed = retimer.retime(listed, holds | pins)
        ends = {(each.job, each.step): each.end for each in timed}
        late = {(each.job, each.step) for each in timed if each.start >= until and not is_tied(each)}
        leaving = _late_of_their_own(timed, late, joins, unlimited)
        leaving += [
            (each.job, 1)
            for each in timed
            if each.start > pins.get((each.job, each.step), each.start)
            or (is_tied(each) and wait_overrun(step_of(each), ends[each.job, each.step - 1], each.start))
        ]
        if not late and not leaving:
            leaving = [(job, 1) for job in _in_the_way_of_parents(problem, timed)]
        if not late and not leaving:
            return timed
        for job, step in leaving or late:
            del kept[job][step - 1 :]
    return []


def _in_the_way_of_parents(problem: Problem, timed: Schedule) -> set[str]:
    """Returns the jobs that, if pinned at these times, would keep a parent from reaching a pin of its own."""
    if not any(job.after and job.pins for job in problem.jobs):
        return set()
    own = defaultdict(list)
    for each in timed:
        own[each.job].append(each)

    def pinned(job: Job) -> Job:
        pins = {each.step: Pin(each.step, each.machine, each.start) for each in own[job.name]}
        pins |= {pin.step: pin for pin in job.pins}
        return replace(job, routes=[own[job.name][0].route], pins=list(pins.values()))

    broken = broken_pins(replace(problem, jobs=[pinned(job) if job.name in own else job for job in problem.jobs]))
    return {each.other.name for each in broken if each.job.after and each.other and each.other.name in own}


def _late_of_their_own(
    timed: Schedule, late: set[tuple[str, int]], joins: Sequence[Join], unlimited: Collection[str]
) -> list[tuple[str, int]]:
    """Returns those of the `late` jobs and steps that follow no other late one, on their machine or in their job."""
    late_jobs = {job for job, _ in late}
    behind_parts = {parent for join in joins if not late_jobs.isdisjoint(join.parts) for parent in join.parents}
    firsts = []
    for machine, queue in by_machine(timed).items():
        own = [(each.job, each.step) for each in queue if (each.job, each.step) in late]
        firsts += own if machine in unlimited else own[:1]
    return [(job, step) for job, step in firsts if (job, step - 1) not in late and job not in behind_parts]
