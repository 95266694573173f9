"""Converts between a sequencing and a schedule with names."""

from collections import defaultdict
from itertools import accumulate

import numpy as np

from scheduler.kernels.compiling import NONE, Ints
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule
from scheduler.timing.shop import Shop
from scheduler.timing.simulate import Sequencing, Timing


def named_schedule(problem: Problem, shop: Shop, sequencing: Sequencing, timing: Timing) -> list[Operation]:
    """Returns the operations with their names, in order of start."""
    order = np.argsort(timing.operations["start"], kind="stable")
    options, times = shop.options[sequencing.option[order]], timing.operations[order]
    steps = shop.steps[options["step"]]
    routes = list(problem.routes)
    columns = (sequencing.job[order], steps["route"], steps["number"], options["machine"])
    return [
        Operation(problem.jobs[job].name, routes[route], number + 1, problem.machines[machine].name, *moments)
        for job, route, number, machine, moments in zip(
            *(column.tolist() for column in columns), times[["setup_start", "start", "end"]].tolist(), strict=True
        )
    ]


def index_schedule(problem: Problem, shop: Shop, schedule: Schedule) -> tuple[Sequencing, Ints]:
    """Returns a schedule's sequencing and starts, in the order listed. All its names must exist."""
    jobs = {job.name: index for index, job in enumerate(problem.jobs)}
    routes, steps = list(problem.routes), shop.steps[shop.options["step"]]
    owners = np.full(len(shop.steps), NONE)  # by first step: the job, where a route is a pinned job's own copy
    pinned = [index for index, job in enumerate(problem.jobs) if job.pins]
    owners[shop.routes[shop.jobs["routes_from"][pinned]]] = pinned
    columns = (owners[shop.options["step"] - steps["number"]], steps["route"], steps["number"], shop.options["machine"])
    options = {
        (owner, routes[route], number + 1, problem.machines[machine].name): index
        for index, (owner, route, number, machine) in enumerate(zip(*(each.tolist() for each in columns), strict=True))
    }
    own = {problem.jobs[index].name: index for index in pinned}
    rows = [
        (jobs[each.job], options[own.get(each.job, NONE), each.route, each.step, each.machine], each.start)
        for each in schedule
    ]
    job, option, start = np.array(rows, np.int64).reshape(-1, 3).T.copy()
    return Sequencing(job, option), start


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
