"""The frozen window: keeps the beginning of an earlier schedule, as far as that is still possible."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from scheduler.model.links import Join, joins_of
from scheduler.model.parts import Job, Step
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule, as_loads, by_machine
from scheduler.timing.by_name import wait_overrun
from scheduler.timing.names import named_schedule, usable_part
from scheduler.timing.pins import broken_pins
from scheduler.timing.sequencing import step_numbers
from scheduler.workbench.retime import Retimer


def steady_part(problem: Problem, earlier: Schedule, until: int) -> list[Operation]:
    """Returns the operations that start before `until`, and those that maximum waits tie to them.

    Each keeps its machine, its load and its place in the sequence, and starts at its old time or as soon after as it
    can. It keeps its crews and tools unless those would delay it. One that can no longer start before `until` is left
    out with the rest of its job, so that it holds up nothing. A parent is in the result only with every step of all its
    parts. An operation that would keep a pin of the problem from holding is left out too.
    """
    retimer, listed = Retimer(problem), usable_part(problem, earlier)
    holds = {(each.job, each.step): each.start for each in listed}
    pins = {(job.name, pin.step): pin.start for job in problem.jobs for pin in job.pins}
    joins = joins_of(problem.jobs)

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
        sequencing, timing = retimer.indexed(listed, holds | pins)
        timed = named_schedule(problem, retimer.shop, sequencing, timing)
        ends = {(each.job, each.step): each.end for each in timed}
        late = {(each.job, each.step) for each in timed if each.start >= until and not is_tied(each)}
        leaving = _late_of_their_own(problem, timed, late, joins)
        unfit = sequencing.take(timing.unfit)
        numbers = step_numbers(retimer.shop, unfit).tolist()
        leaving += [(problem.jobs[job].name, number + 1) for job, number in zip(unfit.job, numbers, strict=True)]
        leaving += [
            (each.job, 1)
            for each in timed
            if each.start > pins.get((each.job, each.step), each.start)
            or (is_tied(each) and wait_overrun(step_of(each), ends[each.job, each.step - 1], each.start))
        ]
        if not late and not leaving:
            leaving = _in_the_way_of_pins(problem, timed)
        if not late and not leaving:
            return timed
        for job, step in leaving or late:
            del kept[job][step - 1 :]
    return []


def _in_the_way_of_pins(problem: Problem, timed: Schedule) -> list[tuple[str, int]]:
    """Returns the jobs and steps that, if pinned at these times, would break a pin that is not among them."""
    own = defaultdict(list)
    for each in timed:
        own[each.job].append(each)
    if not any(pin.step > len(own[job.name]) for job in problem.jobs for pin in job.pins):
        return []

    def pinned(job: Job) -> Job:
        pins = {pin.step: pin for pin in job.pins} | {each.step: each.as_pin() for each in own[job.name]}
        return replace(job, routes=[own[job.name][0].route], pins=list(pins.values()))

    leaving = []
    for broken in broken_pins(replace(problem, jobs=[pinned(job) if own[job.name] else job for job in problem.jobs])):
        if broken.pin.step <= len(own[broken.job.name]):
            leaving.append((broken.job.name, broken.pin.step))
        elif in_the_way := own[(broken.other or broken.job).name]:
            earlier = [other.step for other in in_the_way if other.start <= broken.pin.start]
            leaving.append((in_the_way[0].job, max(earlier, default=1)))
    return leaving


def _late_of_their_own(
    problem: Problem, timed: Schedule, late: set[tuple[str, int]], joins: Sequence[Join]
) -> list[tuple[str, int]]:
    """Returns those of the `late` jobs and steps whose load follows no other late one, on its machine or in a job."""
    late_jobs, queues = {job for job, _ in late}, by_machine(timed)
    behind_parts = {parent for join in joins if not late_jobs.isdisjoint(join.parts) for parent in join.parents}
    firsts = []
    for machine in problem.machines:
        own = as_loads(machine, [each for each in queues.get(machine.name, ()) if (each.job, each.step) in late])
        firsts += own if machine.is_unlimited else own[:1]
    return [
        (each.job, each.step)
        for load in firsts
        if not any((each.job, each.step - 1) in late or each.job in behind_parts for each in load)
        for each in load
    ]
