"""A problem as arrays (Kulcsár & Erdélyi 2006, section 3.1). `names` converts to and from schedules with names."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records, record_type
from scheduler.model.parts import Job, Pin, Step
from scheduler.model.problem import Problem
from scheduler.timing.calendars import Calendars, index_calendars
from scheduler.timing.pins import pinned_operations
from scheduler.timing.setups import Setups, index_setups

MACHINE_STATE = record_type("free", small="order", indexes="setting")
"""When a machine is `free`, the `setting` that it is set up for, and the `order` that it last worked on or `NONE`."""
JOB = record_type("release due deadline needed_by product order routes_from routes_to most_steps", real="weight")
STEP = record_type("route number steps_after min_wait max_wait options_from options_to least_time least_after pin")
OPTION = record_type("duration", indexes="step machine")
RESERVATION = record_type("job option start end", leaves=MACHINE_STATE)
"""An operation whose times are fixed, with the state in which it `leaves` its machine."""


class Shop(NamedTuple):
    """A problem as arrays. Each pair `x_from`, `x_to` is a half-open range of indexes into the array `x`.

    machines: the state in which each begins.
    jobs: `due` and `deadline` are `NEVER` if the job has none. `needed_by` is the time that constructors aim at: the
        earliest of those two and of the pins that the job's other steps must be timed for.
    routes: for each job, the first step of each route that it may take, the shortest route first.
    steps: route after route. `number` counts from 0. `least_time` is the processing time on the fastest machine, and
        `least_after` the least processing and waiting that must follow the step. A job with pins has its own copy of
        its route, in which a pinned step has one option and its start as `pin`. Other steps have `NONE`, which is
        before any time.
    options: each step's machines with their processing times, fastest first. So an option fixes a route, a step and a
        machine.
    pins: the pinned operations, machine by machine in time order. Each machine's begin at its `first_pin`.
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
        (machine.available_from, NONE, products.get(machine.initial_product or "", len(products)))
        for machine in problem.machines
    ]
    table = _RouteTable(problem)
    jobs = []
    routes: list[int] = []
    pinned_routes = {}
    for job in problem.jobs:
        own = sorted(dict.fromkeys(job.routes), key=lambda name: len(problem.routes[name]))
        due, deadline = _or_never(job.due), _or_never(job.deadline)
        limits = (job.release, due, deadline, min(due, deadline, _pin_to_reach(job, problem.routes[own[0]])))
        span = (len(routes), len(routes) + len(own), len(problem.routes[own[-1]]))
        jobs.append((*limits, products[job.product], orders[job.order], *span, job.weight))
        routes += [table.add(name, job.pins) if job.pins else table.first_steps[name] for name in own]
        if job.pins:
            pinned_routes[job.name] = (len(jobs) - 1, routes[-1])
    pins, first_pin = [], [0]
    for queue in pinned_operations(problem).values():
        for each, free in zip(queue, accumulate((each.end for each in queue), max), strict=True):
            index, first_step = pinned_routes[each.job.name]
            leaves = (free, orders[each.job.order], products[each.job.product])
            pins.append((index, table.first_options[first_step + each.pin.step - 1], each.pin.start, each.end, leaves))
        first_pin.append(len(pins))
    return Shop(
        np.array(machines, MACHINE_STATE),
        np.array(jobs, JOB),
        np.array(routes, np.int64),
        np.array(table.steps, STEP),
        np.array(table.options, OPTION),
        np.array(pins, RESERVATION),
        np.array(first_pin, np.int64),
        index_setups(problem, products),
        index_calendars(problem.machines),
    )


def without_pin_times(shop: Shop) -> Shop:
    """Returns the shop as a method sees it that has no model of pins: pinned steps keep only their machines."""
    steps = shop.steps.copy()
    steps["pin"] = NONE
    return shop._replace(steps=steps, pins=shop.pins[:0], first_pin=np.zeros_like(shop.first_pin))


def most_operations(shop: Shop) -> int:
    """Returns the number of operations if every job takes its longest route."""
    return int(shop.jobs["most_steps"].sum())


class _RouteTable:
    """Builds the steps and options. Jobs without pins share their routes, whose `first_steps` are kept by name."""

    def __init__(self, problem: Problem) -> None:
        self.routes, self.numbers = problem.routes, _numbered(problem.routes)
        self.machines = _numbered(machine.name for machine in problem.machines)
        self.steps: list[tuple[int, ...]] = []
        self.options: list[tuple[int, int, int]] = []
        self.first_options: list[int] = []
        shared = {name for job in problem.jobs if not job.pins for name in job.routes}
        self.first_steps = {name: self.add(name, ()) for name in problem.routes if name in shared}

    def add(self, name: str, pins: Sequence[Pin]) -> int:
        """Adds a copy of the route with these pins, and returns the index of its first step."""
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
            self.first_options.append(len(self.options))
            self.options += [(time, first + number, self.machines[machine]) for machine, time in fastest_first]
            start = pinned[number].start if number in pinned else NONE
            self.steps.append((*place, *waits, *span, least_time, remaining, start))
        return first


def _pin_to_reach(job: Job, steps: Sequence[Step]) -> int:
    """Returns the first pin that limits a free step: one that follows it, or that it must follow within a wait."""
    pinned = {0, *(pin.step for pin in job.pins), len(steps) + 1}
    starts = (
        pin.start
        for pin in job.pins
        if pin.step - 1 not in pinned or (pin.step + 1 not in pinned and steps[pin.step].max_wait is not None)
    )
    return min(starts, default=NEVER)


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(dict.fromkeys(names))}


def _or_never(time: int | None) -> int:
    return NEVER if time is None else time
