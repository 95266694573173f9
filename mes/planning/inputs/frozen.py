"""Applies the frozen window: pins the released plan's next hours, so that a new run leaves them in place."""

from collections import defaultdict
from dataclasses import replace

from mes.planning.inputs.setups import unused
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import Plan
from mes.plant.models import PlantSettings
from mes.plant.working_time import LONGEST
from scheduler import Operation, Pin, Problem
from scheduler.model.schedule import Schedule
from scheduler.warm_up import warm_up


def with_frozen_window(snapshot: Snapshot, released: Plan | None) -> Snapshot:
    seconds = round(PlantSettings.read().frozen_hours * 3600)
    if released is None or not seconds or not snapshot.problem.jobs:
        return snapshot
    warm_up()
    from scheduler.workbench.freeze import steady_part

    problem = snapshot.problem
    pins: dict[str, dict[int, Pin]] = defaultdict(dict)
    pinned = {(job.name, pin.step) for job in problem.jobs for pin in job.pins}
    schedule = snapshot.schedule_of(released)
    schedule = [*_running_outside(snapshot, schedule), *schedule]
    taken = {each.job: each.route for each in schedule}
    for each in steady_part(*_cut_at_changed_steps(problem, schedule), seconds):
        pins[each.job][each.step] = each.as_pin()  # a step that is pinned already keeps its people too
    jobs = [
        replace(
            job, routes=[taken[job.name]], pins=list(({pin.step: pin for pin in job.pins} | pins[job.name]).values())
        )
        if job.name in pins
        else job
        for job in problem.jobs
    ]
    frozen = [(name, step) for name, own in pins.items() for step in own if (name, step) not in pinned]
    return replace(snapshot, problem=replace(problem, jobs=jobs), frozen=frozen, frozen_seconds=seconds)


def _running_outside(snapshot: Snapshot, schedule: Schedule) -> list[Operation]:
    """Returns the running steps that the schedule lacks. They take machines, crews and tools before any that it has."""
    known = {each.job for each in schedule}
    return [
        Operation(job.name, job.routes[0], 1, pin.machine, -LONGEST, -LONGEST, 0)
        for job in snapshot.problem.jobs
        if snapshot.pallets[job.name].is_fixed and job.name not in known
        for pin in job.pins
        if pin.step == 1
    ]


def _cut_at_changed_steps(problem: Problem, schedule: Schedule) -> tuple[Problem, Schedule]:
    """Ends each job before its first step that is new or has another machine, so that the steps up to there can stay.

    What waits for such a job is left out of the schedule, since that job's end is no longer known.
    """
    planned: dict[str, dict[int, Operation]] = defaultdict(dict)
    for each in schedule:
        planned[each.job][each.step] = each
    routes, cut = dict(problem.routes), {}
    for job in problem.jobs:
        if 1 in (own := planned[job.name]):
            steps, count = problem.routes[own[1].route], 0
            while count + 1 in own and own[count + 1].machine in steps[count].machines:
                count += 1
            if 0 < count < len(steps):
                routes[key := unused(job.name, routes)] = steps[:count]
                cut[job.name] = replace(job, routes=[key], pins=[pin for pin in job.pins if pin.step <= count])
    if not cut:
        return problem, schedule
    waiting = {job.name for job in problem.jobs if not cut.keys().isdisjoint(job.after)}
    kept = [
        replace(each, route=cut[each.job].routes[0]) if each.job in cut else each
        for each in schedule
        if each.job not in waiting and (each.job not in cut or each.step <= len(routes[cut[each.job].routes[0]]))
    ]
    return replace(problem, routes=routes, jobs=[cut.get(job.name, job) for job in problem.jobs]), kept
