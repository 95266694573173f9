"""Applies the frozen window: pins the released plan's next hours, so that a new run leaves them in place."""

from collections import defaultdict
from dataclasses import replace

from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import Plan
from mes.plant.models import PlantSettings
from scheduler import Pin
from scheduler.warm_up import warm_up


def with_frozen_window(snapshot: Snapshot, released: Plan | None) -> Snapshot:
    seconds = round(PlantSettings.read().frozen_hours * 3600)
    if released is None or not seconds or not snapshot.problem.jobs:
        return snapshot
    warm_up()
    from scheduler.workbench.freeze import steady_part

    problem, pins, routes = snapshot.problem, defaultdict(list), {}
    pinned = {(job.name, pin.step) for job in problem.jobs for pin in job.pins}
    for each in steady_part(problem, snapshot.schedule_of(released), seconds):
        if (each.job, each.step) not in pinned:
            pins[each.job].append(Pin(each.step, each.machine, each.start))
            routes[each.job] = [each.route]
    jobs = [
        replace(job, routes=routes[job.name], pins=[*job.pins, *pins[job.name]]) if job.name in pins else job
        for job in problem.jobs
    ]
    frozen = [(name, pin.step) for name, own in pins.items() for pin in own]
    return replace(snapshot, problem=replace(problem, jobs=jobs), frozen=frozen, frozen_seconds=seconds)
