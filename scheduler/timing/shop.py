"""A problem as index arrays (Kulcsár & Erdélyi 2006, section 3.1). Names stay at the edge."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records, record_type
from scheduler.model.parts import Job, Pin, Step
from scheduler.model.problem import Problem
from scheduler.timing.pins import pinned_operations
from scheduler.timing.setups import Setups, index_setups
from scheduler.timing.working_time import Calendars, index_calendars

MACHINE = record_type("available_from initial_product")
JOB = record_type("release due deadline needed_by product order routes_from routes_to most_steps", real="weight")
STEP = record_type("route number steps_after min_wait max_wait options_from options_to least_time least_after pin")
OPTION = record_type("step machine duration")
RESERVATION = record_type("machine product setup_from start end")


class Shop(NamedTuple):
    """Every `x_from` and `x_to` is a half-open range of indexes.

    jobs: `due` and `deadline` are `NEVER` where there is none. `needed_by` is the first of them and of the pins that
        other steps must be timed for. The routes are a range of `routes`.
    routes: the first step of each route that a job may take, those with the fewest steps first.
    steps: each route's in a row. `number` counts from 0. `least_time` is the fastest option's, and `least_after` the
        least processing and waiting that must follow the step. A job with pins has its own copy of its route, in which
        a pinned step has one option and its start as `pin`. Otherwise that is `NONE`, which is before any time.
    options: the ways to do a step, fastest first. An option thus fixes a route, a step and a machine.
    pins: machine by machine in time order; each machine's begin at its `first_pin`.
    """

    machines: Records
    jobs: Records
    routes: Ints
    steps: Records
    options: Records
    pins: Records
    first_pin: Ints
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
    table = _RouteTable(problem)
    jobs = []
    routes: list[int] = []
    for job in problem.jobs:
        own = sorted(dict.fromkeys(job.routes), key=lambda name: len(problem.routes[name]))
        due, deadline = _or_never(job.due), _or_never(job.deadline)
        limits = (job.release, due, deadline, min(due, deadline, _pin_to_reach(job, problem.routes[own[0]])))
        span = (len(routes), len(routes) + len(own), len(problem.routes[own[-1]]))
        jobs.append((*limits, products[job.product], orders[job.order], *span, job.weight))
        routes += [table.add(name, job.pins) if job.pins else table.first_steps[name] for name in own]
    pins = _index_pins(problem, products)
    return Shop(
        np.array(machines, MACHINE),
        np.array(jobs, JOB),
        np.array(routes, np.int64),
        np.array(table.steps, STEP),
        np.array(table.options, OPTION),
        pins,
        np.searchsorted(pins["machine"], np.arange(len(machines) + 1)),
        index_setups(problem, products),
        index_calendars(problem.machines),
    )


def most_operations(shop: Shop) -> int:
    return int(shop.jobs["most_steps"].sum())


class _RouteTable:
    """`first_steps` is by name, for the routes that jobs without pins share."""

    def __init__(self, problem: Problem) -> None:
        self.routes, self.numbers = problem.routes, _numbered(problem.routes)
        self.machines = _numbered(machine.name for machine in problem.machines)
        self.steps: list[tuple[int, ...]] = []
        self.options: list[tuple[int, int, int]] = []
        shared = {name for job in problem.jobs if not job.pins for name in job.routes}
        self.first_steps = {name: self.add(name, ()) for name in problem.routes if name in shared}

    def add(self, name: str, pins: Sequence[Pin]) -> int:
        """Returns the route's first step."""
        own, first, pinned = self.routes[name], len(self.steps), {pin.step - 1: pin for pin in pins}
        ways = [sorted(step.machines.items(), key=lambda option: option[1]) for step in own]
        for number, pin in pinned.items():
            ways[number] = [(pin.machine, own[number].machines[pin.machine])]
        remaining = sum(step.min_wait + fastest_first[0][1] for step, fastest_first in zip(own, ways, strict=True))
        for number, (step, fastest_first) in enumerate(zip(own, ways, strict=True)):
            least_time = fastest_first[0][1]
            remaining -= step.min_wait + least_time
            place = (self.numbers[name], number, len(own) - number - 1)
            waits = (step.min_wait, _or_never(step.max_wait)) if number else (0, NEVER)
            span = (len(self.options), len(self.options) + len(fastest_first))
            self.options += [(first + number, self.machines[machine], time) for machine, time in fastest_first]
            start = pinned[number].start if number in pinned else NONE
            self.steps.append((*place, *waits, *span, least_time, remaining, start))
        return first


def _pin_to_reach(job: Job, steps: Sequence[Step]) -> int:
    """The first pin that follows a free step, or that a free step must follow within a maximum wait."""
    pinned = {0, *(pin.step for pin in job.pins), len(steps) + 1}
    starts = (
        pin.start
        for pin in job.pins
        if pin.step - 1 not in pinned or (pin.step + 1 not in pinned and steps[pin.step].max_wait is not None)
    )
    return min(starts, default=NEVER)


def _index_pins(problem: Problem, products: Mapping[str, int]) -> Records:
    rows = [
        (machine, products[each.job.product], each.job.release * (each.pin.step == 1), each.pin.start, each.end)
        for machine, queue in enumerate(pinned_operations(problem).values())
        for each in queue
    ]
    return np.array(rows, RESERVATION)


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(dict.fromkeys(names))}


def _or_never(time: int | None) -> int:
    return NEVER if time is None else time
