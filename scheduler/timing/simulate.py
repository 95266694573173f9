"""The simulator (Kulcsár & Erdélyi 2006, section 3.4): every operation as early as its sequence allows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.compiling import NONE, Ints, Record, Records, inlined, kernel, record_type
from scheduler.timing.around_pins import has_pins, time_around_pins
from scheduler.timing.setups import setup_time
from scheduler.timing.shop import Shop
from scheduler.timing.working_time import clock_start, last_start, time_work, to_working

TIMES = record_type("setup setup_start start end job_before machine_before")
MACHINE_STATE = record_type("free product")
_MOST_SETBACKS = 2000  # without getting further; sequences that contradict the maximum waits would go on for ever


class Sequencing(NamedTuple):
    """All that a method decides: operation `k` is job `job[k]` doing `option[k]`.

    A job's steps are listed in order, and each machine works through its operations as listed. One pass thus meets
    every operation after all it waits for, whatever way the routes lead between the machines.
    """

    job: Ints
    option: Ints

    def take(self, index: Ints | slice) -> "Sequencing":
        return Sequencing(np.ascontiguousarray(self.job[index]), np.ascontiguousarray(self.option[index]))


class Timing(NamedTuple):
    """Each operation's times and the two operations it follows, and the state in which jobs and machines are left."""

    operations: Records
    job_end: Ints
    machines: Records


NOTHING = Sequencing(np.empty(0, np.int64), np.empty(0, np.int64))


def simulate(shop: Shop, sequencing: Sequencing, not_before: Ints | None = None) -> Timing:
    """The sequencing need not hold every job; one that it lacks ends at its release.

    A step is put off where the next would otherwise wait too long. If no such times are found, the rest is timed
    without regard to maximum waits. `not_before` gives each operation a first start to try. A pinned operation waits
    for its pin, but is late for it if the sequence makes it so.
    """
    return _timing(shop, sequencing, not_before, weaves=False)


def weave_pins(shop: Shop, sequencing: Sequencing, not_before: Ints | None = None) -> tuple[Ints, Ints]:
    """Pinned operations leave the machines' queues for their pins, and the others flow around them.

    Returns the order in which to list the operations for that, and in this order their starts.
    """
    times = _timing(shop, sequencing, not_before, weaves=True).operations
    order = np.lexsort((times["end"], times["start"]))
    return order, times["start"][order]


def _timing(shop: Shop, sequencing: Sequencing, not_before: Ints | None, weaves: bool) -> Timing:
    operations = np.empty(len(sequencing.job), TIMES)
    operations["start"] = 0 if not_before is None else not_before
    timing = Timing(operations, shop.jobs["release"].copy(), shop.machines.astype(MACHINE_STATE))
    _simulate(shop, sequencing, timing, np.full(len(shop.jobs) + len(shop.machines), NONE), weaves)
    return timing


@inlined
def time_option(shop: Shop, option: int, free: int, setup: int, job_end: int) -> tuple[int, int]:
    """The start and end of processing. `job_end` is the job's release, or the end of its previous step."""
    chosen = shop.options[option]
    step = shop.steps[chosen.step]
    if step.number == 0:
        free = max(free, job_end)  # only later steps may be set up before the pallet is there
    ready = max(job_end + step.min_wait, step.pin)
    return time_work(shop.calendars, chosen.machine, free, setup, ready, chosen.duration)


@kernel
def _simulate(shop: Shop, sequencing: Sequencing, timing: Timing, last: Ints, weaves: bool) -> None:
    """`last` is room for the latest operation of each job and then each machine."""
    operations = timing.operations
    for index, job in enumerate(sequencing.job):
        machine, times = shop.options[sequencing.option[index]].machine, operations[index]
        state = timing.machines[machine]
        times.setup = setup_time(shop.setups, machine, state.product, shop.jobs[job].product)
        times.job_before, times.machine_before = last[job], last[len(shop.jobs) + machine]
        last[job] = index
        if not weaves or shop.steps[shop.options[sequencing.option[index]].step].pin == NONE:
            last[len(shop.jobs) + machine], state.product = index, shop.jobs[job].product
    index, reached, setbacks = 0, 0, 0
    while index < len(operations):
        too_early = _time_operation(shop, sequencing, operations, index, setbacks < _MOST_SETBACKS, weaves)
        if too_early != NONE:
            index, setbacks = too_early, setbacks + 1
            continue
        index += 1
        if index > reached and setbacks < _MOST_SETBACKS:
            reached, setbacks = index, 0
    for index, job in enumerate(sequencing.job):
        machine, times = shop.options[sequencing.option[index]].machine, operations[index]
        timing.job_end[job] = timing.machines[machine].free = times.end
        times.setup_start = times.start
        if times.setup > 0 and not weaves:  # as late as it can be, so that a machine is never set up and left standing
            begins = to_working(shop.calendars, machine, times.start) - times.setup
            times.setup_start = clock_start(shop.calendars, machine, begins)


@inlined
def _time_operation(
    shop: Shop, sequencing: Sequencing, operations: Records, index: int, keeps_waits: bool, weaves: bool
) -> int:
    """Starts only ever rise. If the step before must now end later, it is moved and its index returned."""
    times, option = operations[index], shop.options[sequencing.option[index]]
    step = shop.steps[option.step]
    job, machine = shop.jobs[sequencing.job[index]], shop.machines[option.machine]
    free = machine.available_from if times.machine_before == NONE else operations[times.machine_before].end
    job_end = job.release if times.job_before == NONE else operations[times.job_before].end
    setup_from = job_end if times.job_before == NONE else 0  # only later steps may be set up before the pallet is there
    ready = max(job_end + step.min_wait, times.start, step.pin)
    if not weaves or not has_pins(shop, option.machine):
        free = max(free, setup_from)
        times.start, times.end = time_work(shop.calendars, option.machine, free, times.setup, ready, option.duration)
    elif step.pin != NONE:
        times.start, times.end = time_work(shop.calendars, option.machine, ready, 0, ready, option.duration)
    else:
        previous = machine.initial_product
        if times.machine_before != NONE:
            previous = shop.jobs[sequencing.job[times.machine_before]].product
        _, times.start, times.end = time_around_pins(shop, option, free, previous, job.product, setup_from, ready)
    if times.start - job_end <= step.max_wait or times.job_before == NONE or not keeps_waits:
        return NONE
    before = shop.options[sequencing.option[times.job_before]]
    if weaves and shop.steps[before.step].pin != NONE:
        return NONE
    operations[times.job_before].start = start_to_end_after(shop, before, times.start - step.max_wait)
    return times.job_before


@inlined
def start_to_end_after(shop: Shop, option: Record, end: int) -> int:
    """The first start from which the option's processing lasts until `end` or later."""
    too_early = last_start(shop.calendars, option.machine, end - 1, option.duration)
    return clock_start(shop.calendars, option.machine, too_early + 1)


def waits_too_long(shop: Shop, sequencing: Sequencing, timing: Timing) -> NDArray[np.bool_]:
    """By operation, whether it breaks its maximum wait."""
    times, max_wait = timing.operations, shop.steps["max_wait"][shop.options["step"][sequencing.option]]
    return times["start"] - times["end"][times["job_before"]] > max_wait


def step_numbers(shop: Shop, sequencing: Sequencing) -> Ints:
    """By operation, its place in its route, from 0."""
    return shop.steps["number"][shop.options["step"][sequencing.option]]


def slots_of(shop: Shop, sequencing: Sequencing) -> Ints:
    """By operation, an index that is the same in every sequencing: each job has room for its longest route."""
    firsts = np.cumsum(shop.jobs["most_steps"]) - shop.jobs["most_steps"]
    return firsts[sequencing.job] + step_numbers(shop, sequencing)
