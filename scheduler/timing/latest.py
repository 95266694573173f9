"""The simulator's mirror image: how late each operation of a sequencing may start."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records, inlined, kernel, record_type
from scheduler.timing.setups import setup_time
from scheduler.timing.shop import Shop
from scheduler.timing.simulate import Sequencing
from scheduler.timing.working_time import clock_start, last_start, to_working

UNLIMITED = NEVER // 4
"""A limit that binds nothing, and to which times can still be added."""
FIRST_WORK = record_type("latest_start product")


class Latest(NamedTuple):
    """starts: by operation, in its machine's working time.
    job_limits: by job, the clock time by which any work before its first operation here must end.
    machines: the first operation here of each; its product is `NONE` if there is none.
    """

    starts: Ints
    job_limits: Ints
    machines: Records


def latest_times(shop: Shop, sequencing: Sequencing, job_limits: Ints) -> Latest:
    """If every job is to end by its limit, which must be before `NEVER`. Maximum waits are not looked at."""
    machines = np.zeros(len(shop.machines), FIRST_WORK)
    machines["product"] = NONE
    latest = Latest(np.empty(len(sequencing.job), np.int64), job_limits.copy(), machines)
    _work_backwards(shop, sequencing, latest)
    return latest


@inlined
def latest_start(shop: Shop, latest: Latest, job: int, option: int) -> int:
    """For an operation that comes before all those in `latest`."""
    machine, end = shop.options[option].machine, NEVER
    following = latest.machines[machine]
    if following.product != NONE:
        end = following.latest_start - setup_time(shop.setups, machine, shop.jobs[job].product, following.product)
    duration, pin = shop.options[option].duration, shop.steps[shop.options[option].step].pin
    if pin != NONE:
        end = min(end, to_working(shop.calendars, machine, pin) + duration)
    return min(end - duration, last_start(shop.calendars, machine, latest.job_limits[job], duration))


@kernel
def _work_backwards(shop: Shop, sequencing: Sequencing, latest: Latest) -> None:
    for index in range(len(latest.starts) - 1, -1, -1):
        job, option = sequencing.job[index], shop.options[sequencing.option[index]]
        start = latest.starts[index] = latest_start(shop, latest, job, sequencing.option[index])
        latest.machines[option.machine].latest_start = start
        latest.machines[option.machine].product = shop.jobs[job].product
        latest.job_limits[job] = clock_start(shop.calendars, option.machine, start) - shop.steps[option.step].min_wait


def no_later_limits(shop: Shop, jobs: Ints, ends: Ints) -> Ints:
    """By job, when it must end if no order is to become late, or later than with these `ends` of `jobs`, or to miss
    its deadline."""
    order_ends = np.zeros(len(shop.jobs), np.int64)
    np.maximum.at(order_ends, shop.jobs["order"][jobs], ends)
    limits = np.minimum(np.maximum(shop.jobs["due"], order_ends[shop.jobs["order"]]), shop.jobs["deadline"])
    return np.minimum(limits, UNLIMITED)
