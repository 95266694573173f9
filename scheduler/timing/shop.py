"""A problem as index arrays (Kulcsár & Erdélyi 2006, section 3.1). Names stay at the edge."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from scheduler.problem import Problem
from scheduler.timing.kernel import NEVER, Ints, Records, record_type
from scheduler.timing.setups import Setups, index_setups
from scheduler.timing.working_time import Calendars, index_calendars

MACHINE = record_type("available_from initial_product")
JOB = record_type("release due deadline product order routes_from routes_to most_steps", real="weight")
STEP = record_type("route number steps_after min_wait max_wait options_from options_to least_time least_after")
OPTION = record_type("step machine duration")


class Shop(NamedTuple):
    """Every `x_from` and `x_to` is a half-open range of indexes.

    jobs: `due` and `deadline` are `NEVER` where there is none. The routes are a range of `routes`.
    routes: the first step of each route that a job may take, those with the fewest steps first.
    steps: each route's in a row. `number` counts from 0. `least_time` is the fastest option's, and `least_after` the
        least processing and waiting that must follow the step.
    options: the ways to do a step, fastest first. An option thus fixes a route, a step and a machine.
    """

    machines: Records
    jobs: Records
    routes: Ints
    steps: Records
    options: Records
    setups: Setups
    calendars: Calendars


def index_shop(problem: Problem) -> Shop:
    initial_products = [machine.initial_product for machine in problem.machines if machine.initial_product]
    products = _numbered([*(job.product for job in problem.jobs), *initial_products])
    orders = _numbered(job.order for job in problem.jobs)
    machines = [
        (machine.available_from, products[machine.initial_product] if machine.initial_product else len(products))
        for machine in problem.machines
    ]
    steps, options, first_steps = _index_routes(problem)
    jobs = []
    routes: list[int] = []
    for job in problem.jobs:
        own = sorted(dict.fromkeys(job.routes), key=lambda name: len(problem.routes[name]))
        limits = (job.release, _or_never(job.due), _or_never(job.deadline))
        span = (len(routes), len(routes) + len(own), len(problem.routes[own[-1]]))
        jobs.append((*limits, products[job.product], orders[job.order], *span, job.weight))
        routes += [first_steps[name] for name in own]
    return Shop(
        np.array(machines, MACHINE),
        np.array(jobs, JOB),
        np.array(routes, np.int64),
        steps,
        options,
        index_setups(problem, products),
        index_calendars(problem.machines),
    )


def most_operations(shop: Shop) -> int:
    return int(shop.jobs["most_steps"].sum())


def _index_routes(problem: Problem) -> tuple[Records, Records, dict[str, int]]:
    machines = _numbered(machine.name for machine in problem.machines)
    used = {name for job in problem.jobs for name in job.routes}
    steps: list[tuple[int, ...]] = []
    options: list[tuple[int, int, int]] = []
    first_steps = {}
    for route, (name, own) in enumerate(problem.routes.items()):
        if name not in used:
            continue
        first_steps[name] = len(steps)
        remaining = sum(step.min_wait + min(step.machines.values()) for step in own)
        for number, step in enumerate(own):
            fastest_first = sorted(step.machines.items(), key=lambda option: option[1])
            least_time = fastest_first[0][1]
            remaining -= step.min_wait + least_time
            waits = (step.min_wait, _or_never(step.max_wait)) if number else (0, NEVER)
            span = (len(options), len(options) + len(fastest_first))
            options += [(len(steps), machines[machine], duration) for machine, duration in fastest_first]
            steps.append((route, number, len(own) - number - 1, *waits, *span, least_time, remaining))
    return np.array(steps, STEP), np.array(options, OPTION), first_steps


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(dict.fromkeys(names))}


def _or_never(time: int | None) -> int:
    return NEVER if time is None else time
