"""Converts between a sequencing and a schedule with names."""

from collections import defaultdict
from itertools import accumulate

import numpy as np

from scheduler.kernels.compiling import NONE, Ints
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule
from scheduler.timing.needs import most_needs
from scheduler.timing.sequencing import Sequencing, Timing
from scheduler.timing.shop import Shop, has_needs


def named_schedule(problem: Problem, shop: Shop, sequencing: Sequencing, timing: Timing) -> list[Operation]:
    """Returns the operations with their names, in order of start."""
    order = np.argsort(timing.operations["start"], kind="stable")
    options, times = shop.options[sequencing.option[order]], timing.operations[order]
    steps = shop.steps[options["step"]]
    routes = list(problem.routes)
    columns = (sequencing.job[order], steps["route"], steps["number"], options["machine"])
    rests = times[["setup_start", "start", "end"]].tolist()
    if timing.resources.size:
        names = [resource.name for resource in problem.resources]
        taken = (tuple(names[each] for each in row if each != NONE) for row in timing.resources[order].tolist())
        rests = [(*moments, own) for moments, own in zip(rests, taken, strict=True)]
    return [
        Operation(problem.jobs[job].name, routes[route], number + 1, problem.machines[machine].name, *rest)
        for job, route, number, machine, rest in zip(*(column.tolist() for column in columns), rests, strict=True)
    ]


def index_schedule(problem: Problem, shop: Shop, schedule: Schedule) -> tuple[Sequencing, Ints]:
    """Returns a schedule's sequencing and starts, in the order listed. All names but those of resources must exist.

    The sequencing keeps the schedule's loads, its setups' starts, and those of its resources that meet their needs.
    """
    jobs = {job.name: index for index, job in enumerate(problem.jobs)}
    routes, machines = list(problem.routes), [machine.name for machine in problem.machines]
    owners = np.searchsorted(shop.jobs["routes_from"], np.arange(len(shop.routes)), side="right") - 1
    ways = zip(owners.tolist(), shop.steps["route"][shop.routes].tolist(), shop.routes.tolist(), strict=True)
    before_first = {(job, routes[route]): first_step - 1 for job, route, first_step in ways}
    options = {
        (step, machines[machine]): index
        for index, (step, machine) in enumerate(shop.options[["step", "machine"]].tolist())
    }
    rows = [
        (job := jobs[each.job], options[before_first[job, each.route] + each.step, each.machine], each.start)
        for each in schedule
    ]
    job_column, option, start = np.array(rows, np.int64).reshape(-1, 3).T.copy()
    if not has_needs(shop):
        return Sequencing(job_column, option), start
    former = np.array([(each.setup_start, each.start) for each in schedule], np.int64).reshape(-1, 2)
    return Sequencing(job_column, option, _loads(problem, schedule), _resources(problem, shop, schedule), former), start


def _loads(problem: Problem, schedule: Schedule) -> Ints:
    """Numbers the loads. An operation that takes no time at all is a load of its own."""
    batch, numbers = {machine.name for machine in problem.machines if machine.is_batch}, dict[object, int]()
    keys = (
        (each.machine, each.setup_start, each.start, each.end) if each.setup_start < each.end else index
        for index, each in enumerate(schedule)
    )
    pairs = zip(schedule, keys, strict=True)
    return np.array(
        [numbers.setdefault(key, len(numbers)) if each.machine in batch else NONE for each, key in pairs], np.int64
    )


def _resources(problem: Problem, shop: Shop, schedule: Schedule) -> Ints:
    numbers, width = {each.name: index for index, each in enumerate(problem.resources)}, most_needs(shop.needs)
    rows = [[*(numbers.get(name, NONE) for name in each.resources), *[NONE] * width][:width] for each in schedule]
    return np.array(rows, np.int64).reshape(len(schedule), width)


def usable_part(problem: Problem, schedule: Schedule) -> list[Operation]:
    """Returns the jobs of an earlier schedule whose routes and machines are still allowed, in an order for timing."""
    by_job = defaultdict(list)
    for position, operation in enumerate(schedule):
        by_job[operation.job].append((operation.step, position, operation))
    kept = []
    for job in problem.jobs:
        own = [(position, operation) for _, position, operation in sorted(by_job[job.name])]
        if not own or own[0][1].route not in job.routes:
            continue
        route = own[0][1].route
        listed = [(operation.route, operation.step) for _, operation in own]
        if (
            listed == [(route, number + 1) for number in range(len(problem.routes[route]))]
            and all(operation.machine in problem.routes[route][operation.step - 1].machines for _, operation in own)
            and all(own[pin.step - 1][1].machine == pin.machine for pin in job.pins)
        ):
            keys = accumulate(((operation.start, operation.end, position) for position, operation in own), max)
            kept += [(key, operation) for key, (_, operation) in zip(keys, own, strict=True)]
    return [operation for _, operation in sorted(kept, key=lambda pair: pair[0])]
