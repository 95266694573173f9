"""The simulator (Kulcsár & Erdélyi 2006, section 3.4): every operation as early as its sequence allows."""

from typing import NamedTuple

import numpy as np

from scheduler.problem import Problem
from scheduler.schedule import Operation
from scheduler.timing.kernel import Ints, Records, inlined, kernel, record_type
from scheduler.timing.setups import setup_time
from scheduler.timing.shop import Shop
from scheduler.timing.working_time import clock_start, time_work, to_working

TIMES = record_type("setup setup_start start end")
MACHINE_STATE = record_type("free product")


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
    """The times of each operation of a sequencing, and the state in which it leaves each job and machine."""

    operations: Records
    job_end: Ints
    machines: Records


NOTHING = Sequencing(np.empty(0, np.int64), np.empty(0, np.int64))


def simulate(shop: Shop, sequencing: Sequencing) -> Timing:
    """The sequencing need not hold every job; one that it lacks ends at its release."""
    machines = shop.machines.astype(MACHINE_STATE)
    timing = Timing(np.empty(len(sequencing.job), TIMES), shop.jobs["release"].copy(), machines)
    _simulate(shop, sequencing, timing)
    return timing


@inlined
def time_option(shop: Shop, option: int, free: int, setup: int, job_end: int) -> tuple[int, int]:
    """The start and end of processing. `job_end` is the job's release, or the end of its previous step."""
    chosen = shop.options[option]
    step = shop.steps[chosen.step]
    if step.number == 0:
        free = max(free, job_end)  # only later steps may be set up before the pallet is there
    return time_work(shop.calendars, chosen.machine, free, setup, job_end + step.min_wait, chosen.duration)


@kernel
def _simulate(shop: Shop, sequencing: Sequencing, timing: Timing) -> None:
    for index in range(len(sequencing.job)):
        job, option = sequencing.job[index], sequencing.option[index]
        machine, product = shop.options[option].machine, shop.jobs[job].product
        state, times = timing.machines[machine], timing.operations[index]
        times.setup = setup_time(shop.setups, machine, state.product, product)
        start, end = time_option(shop, option, state.free, times.setup, timing.job_end[job])
        times.setup_start, times.start, times.end = start, start, end
        if times.setup > 0:  # as late as it can be, so that a machine is never set up and left standing
            begins = to_working(shop.calendars, machine, start) - times.setup
            times.setup_start = clock_start(shop.calendars, machine, begins)
        state.free, state.product = end, product
        timing.job_end[job] = end


def named_schedule(problem: Problem, shop: Shop, sequencing: Sequencing, timing: Timing) -> list[Operation]:
    """The operations with their names back on, in order of start."""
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
