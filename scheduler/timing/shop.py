"""A problem as arrays (Kulcsár & Erdélyi 2006, section 3.1). `names` converts to and from schedules with names."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records, record_type
from scheduler.model.amounts import millionths
from scheduler.model.parts import Job, Machine, Pin, Step
from scheduler.model.problem import Problem
from scheduler.timing.calendars import Calendars, index_calendars
from scheduler.timing.joins import Joins, index_joins, limits_from_parents
from scheduler.timing.needs import NO_NEEDS, Needs, NeedTable, uses_needs
from scheduler.timing.pins import pinned_operations
from scheduler.timing.setups import SettingNumbers, Setups, index_setups
from scheduler.timing.usable import UsableMachines

MACHINE_STATE = record_type("free", small="order", indexes="setting")
"""When a machine is `free`, the `setting` that it is set up for, and the `order` that it last worked on or `NONE`."""
JOB = record_type(
    "release due deadline needed_by product order routes_from routes_to most_steps join feeds_from feeds_to tail"
    " size load_setting",
    real="weight",
)
STEP = record_type("route number steps_after min_wait max_wait options_from options_to least_time least_after pin")
OPTION = record_type("duration", small="setting is_unlimited", indexes="step machine")
RESERVATION = record_type("job option start end", leaves=MACHINE_STATE)
"""An operation whose times are fixed, with the state in which it `leaves` its machine."""
_NO_NAMES = frozenset[str]()


class Shop(NamedTuple):
    """A problem as arrays. Each pair `x_from`, `x_to` is a half-open range of indexes into the array `x`.

    machines: the state in which each begins.
    jobs: `due` and `deadline` are `NEVER` if the job has none. `needed_by` is the time that constructors aim at: the
        earliest of those two and of the pins that the job's other steps must be timed for. A part is needed in
        time for its parents too, and has the greatest of their `weight` and its own; scores use neither field. A job
        waits in one `join` or in `NONE`, and `feeds` a range of `joins.members`. Its `tail` is the least time that
        its parents need after it. `size` and `load_setting` are for batch machines.
    routes: for each job, the first step of each route that it may take, the shortest route first. Those that it can
        never finish lie behind its range, if it has any other.
    steps: route after route. `number` counts from 0. `least_time` is the processing time on the fastest machine, and
        `least_after` the least processing and waiting that must follow the step. A job with pins has its own copy of
        its route, in which a pinned step has one option and its start as `pin`. Other steps have `NONE`, which is
        before any time.
    options: each step's machines with their processing times, fastest first. So an option fixes a route, a step and a
        machine. Its `setting` is `NONE` where the job's product serves. One that can never run lies behind its step's
        range, if the step has any other. A batch machine `is_unlimited` for all that does not know of loads.
    pins: the pinned operations, machine by machine in time order. Each machine's begin at its `first_pin`.
    needs: what the options need besides their machines' time.
    has_step_settings: whether a step has a setting of its own on a machine with setups.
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
    joins: Joins
    needs: Needs
    has_step_settings: bool


def index_shop(problem: Problem) -> Shop:
    settings = SettingNumbers(problem)
    table = _RouteTable(problem, settings)
    jobs, routes = _index_jobs(problem, table, settings)
    steps, options = np.array(table.steps, STEP), np.array(table.options, OPTION)
    shop = Shop(
        np.array([(each.available_from, NONE, settings.at_first(each)) for each in problem.machines], MACHINE_STATE),
        jobs,
        routes,
        steps,
        options,
        *_index_pins(problem, jobs, routes, steps, options),
        index_setups(problem, settings),
        # The further machine never pauses, so its working time is the clock.
        index_calendars([*problem.machines, Machine("clock")]),
        index_joins(problem.jobs, jobs),
        table.needs.finish() if table.needs else NO_NEEDS,
        settings.has_step_settings,
    )
    if has_needs(shop):
        shop.needs.options["pin"][shop.pins["option"]] = np.arange(len(shop.pins))
    if len(shop.joins.ranges):
        _make_parts_urgent(shop)
    return shop


def has_needs(shop: Shop) -> bool:
    """Tells whether the shop has crews, tools, loads or unbroken steps. Only `booking` can then time it."""
    return len(shop.needs.options) > 0


def _index_jobs(problem: Problem, table: "_RouteTable", settings: SettingNumbers) -> tuple[Records, Ints]:
    """Returns the jobs, as yet without their links, and their routes."""
    orders = _numbered(job.order for job in problem.jobs)
    jobs, routes = [], list[int]()
    for job, product in zip(problem.jobs, settings.of_jobs, strict=True):
        own = sorted(dict.fromkeys(job.routes), key=lambda name: len(problem.routes[name]))
        due, deadline = _or_never(job.due), _or_never(job.deadline)
        limits = (job.release, due, deadline, min(due, deadline, _pin_to_reach(job, problem.routes[own[0]])))
        firsts = [table.first_step(job, name) for name in own]
        count, in_loads = len(firsts), (0, 0)
        if table.needs:
            firsts.sort(key=table.dead_ends.__contains__)
            count = len(set(firsts) - table.dead_ends) or count
            in_loads = (millionths(job.size), table.needs.setting_number(job.product))
        span = (len(routes), len(routes) + count, len(problem.routes[own[-1]]))
        jobs.append((*limits, product, orders[job.order], *span, NONE, 0, 0, 0, *in_loads, job.weight))
        routes += firsts
    return np.array(jobs, JOB), np.array(routes, np.int64)


def _index_pins(
    problem: Problem, jobs: Records, routes: Ints, steps: Records, options: Records
) -> tuple[Records, Ints]:
    """Returns `Shop.pins` and `Shop.first_pin`."""
    queues, numbers = pinned_operations(problem).values(), _numbered(job.name for job in problem.jobs)
    listed = [each for queue in queues for each in queue]
    pins = np.zeros(len(listed), RESERVATION)
    pins["job"] = [numbers[each.job.name] for each in listed]
    pins["start"], pins["end"] = [each.pin.start for each in listed], [each.end for each in listed]
    owners, places = jobs[pins["job"]], np.array([each.pin.step - 1 for each in listed], np.int64)
    pins["option"] = steps["options_from"][routes[owners["routes_from"]] + places]
    leaves, own_settings = pins["leaves"], options["setting"][pins["option"]]
    leaves["free"] = [free for queue in queues for free in accumulate((each.end for each in queue), max)]
    leaves["order"] = owners["order"]
    leaves["setting"] = np.where(own_settings == NONE, owners["product"], own_settings)
    return pins, np.cumsum([0, *map(len, queues)], dtype=np.int64)


def _make_parts_urgent(shop: Shop) -> None:
    """Sets each part's `needed_by`, `weight` and `tail` from the jobs that wait for it."""
    jobs, lengths = shop.jobs, least_lengths(shop)
    limits = np.minimum(jobs["due"], jobs["deadline"])
    pinned = shop.steps[shop.options["step"][shop.pins["option"]]]
    np.minimum.at(limits, shop.pins["job"], pinned["pin"] + pinned["least_time"] + pinned["least_after"])
    jobs["needed_by"] = np.minimum(jobs["needed_by"], limits_from_parents(shop.joins, limits, lengths))
    jobs["weight"] = np.maximum(jobs["weight"], -limits_from_parents(shop.joins, -jobs["weight"]))
    jobs["tail"] = np.maximum(0, -limits_from_parents(shop.joins, np.zeros_like(lengths), lengths))


def least_lengths(shop: Shop) -> Ints:
    """Returns the least processing and waiting that each job needs."""
    firsts = shop.steps[shop.routes]
    return np.minimum.reduceat(firsts["least_time"] + firsts["least_after"], shop.jobs["routes_from"])


def unlimited_machines(shop: Shop) -> Ints:
    """Returns the unlimited machines that some step can use."""
    return np.unique(shop.options["machine"][shop.options["is_unlimited"] > 0])


def without_pin_times(shop: Shop) -> Shop:
    """Returns the shop as a method sees it that has no model of pins: pinned steps keep only their machines."""
    steps = shop.steps.copy()
    steps["pin"] = NONE
    return shop._replace(steps=steps, pins=shop.pins[:0], first_pin=np.zeros_like(shop.first_pin))


def with_loads_as_queues(shop: Shop) -> Shop:
    """Returns the shop for a method that has no model of loads, but must share out the work among batch machines: each
    does one operation at a time, which takes the share of its time that a typical job takes of its room."""
    if not has_needs(shop):
        return shop
    options, capacities = shop.options.copy(), shop.needs.options["capacity"]
    is_batch = capacities > 0
    shares = np.minimum(shop.jobs["size"].mean() / capacities[is_batch], 1)
    options["is_unlimited"][is_batch], options["duration"][is_batch] = (
        False,
        np.ceil(options["duration"][is_batch] * shares),
    )
    steps = shop.steps.copy()
    steps["least_after"] = 0  # it would no longer be a lower bound
    return shop._replace(options=options, steps=steps) if is_batch.any() else shop


def most_operations(shop: Shop) -> int:
    """Returns the number of operations if every job takes its longest route."""
    return int(shop.jobs["most_steps"].sum())


class _RouteTable:
    """Builds the steps and options. Jobs share their routes, unless they have pins or are too large for a machine."""

    def __init__(self, problem: Problem, settings: SettingNumbers) -> None:
        self.routes, self.numbers, self.settings = problem.routes, _numbered(problem.routes), settings
        self.machines = _numbered(machine.name for machine in problem.machines)
        self.overlapping = {machine.name for machine in problem.machines if machine.kind != "single"}
        self.needs = NeedTable(problem) if uses_needs(problem) else None
        self.usable = UsableMachines(problem)
        self.steps: list[tuple[int, ...]] = []
        self.options: list[tuple[int, ...]] = []
        self.dead_ends: set[int] = set()
        """The first steps of the routes that have a step which no machine can do."""
        shared = {name for job in problem.jobs if not job.pins for name in job.routes}
        self.first_steps = {(name, _NO_NAMES): self._add(name, ()) for name in problem.routes if name in shared}

    def first_step(self, job: Job, name: str) -> int:
        too_small = self.usable.too_small_for(job.size) if self.usable.capacities else _NO_NAMES
        if too_small:
            too_small &= {machine for step in self.routes[name] for machine in step.machines}
        if job.pins:
            return self._add(name, job.pins, too_small)
        if (name, too_small) not in self.first_steps:
            self.first_steps[name, too_small] = self._add(name, (), too_small)
        return self.first_steps[name, too_small]

    def _add(self, name: str, pins: Sequence[Pin], too_small: frozenset[str] = _NO_NAMES) -> int:
        """Adds a copy of the route with these pins, and returns the index of its first step."""
        own, first, pinned = self.routes[name], len(self.steps), {pin.step - 1: pin for pin in pins}
        ways = [sorted(step.machines.items(), key=lambda option: option[1]) for step in own]
        for number, pin in pinned.items():
            ways[number] = [(pin.machine, own[number].machines[pin.machine])]
        counts = list(map(len, ways))
        for number, step in enumerate(own if self.needs else ()):
            usable = self.usable.of_step(step, too_small)
            ways[number].sort(key=lambda option: option[0] not in usable)
            counts[number] = min(counts[number], len(usable) or counts[number])
            if not usable:
                self.dead_ends.add(first)
        remaining = sum(step.min_wait + fastest_first[0][1] for step, fastest_first in zip(own, ways, strict=True))
        for number, (step, fastest_first) in enumerate(zip(own, ways, strict=True)):
            least_time = fastest_first[0][1]
            remaining -= step.min_wait + least_time
            place = (self.numbers[name], number, len(own) - number - 1)
            waits = (step.min_wait, _or_never(step.max_wait)) if number else (0, NEVER)
            span = (len(self.options), len(self.options) + counts[number])
            for machine, time in fastest_first:
                setting, overlaps = self.settings.of_step(step.setting, machine), machine in self.overlapping
                self.options.append((time, setting, overlaps, first + number, self.machines[machine]))
                if self.needs:
                    self.needs.add(step, self.usable.machines[machine], pinned.get(number))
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
