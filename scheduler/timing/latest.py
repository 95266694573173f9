"""The simulator in reverse: finds how late each operation of a sequencing may start."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records, kernel, record_type
from scheduler.timing.after import fed_by
from scheduler.timing.placing import latest_previous_end, latest_start, setting_of
from scheduler.timing.sequencing import Sequencing
from scheduler.timing.shop import Shop

UNLIMITED = NEVER // 4
"""A limit that binds nothing, and to which times can still be added."""
FIRST_WORK = record_type("latest_start setting")


class Latest(NamedTuple):
    """starts: each operation's latest start, in its machine's working time.
    job_limits: for each job, the clock time by which any step before those in the sequencing must end.
    machines: the first operation on each machine. Its setting is `NONE` if there is none.
    join_limits: for each join, the clock time by which its parts must end.
    """

    starts: Ints
    job_limits: Ints
    machines: Records
    join_limits: Ints


def latest_times(shop: Shop, sequencing: Sequencing, job_limits: Ints) -> Latest:
    """Returns the latest times at which every job ends by its limit, which must be before `NEVER`. Ignores maximum
    waits."""
    machines = np.zeros(len(shop.machines), FIRST_WORK)
    machines["setting"] = NONE
    join_limits = np.full(len(shop.joins.ranges), NEVER)
    latest = Latest(np.empty(len(sequencing.job), np.int64), job_limits.copy(), machines, join_limits)
    _work_backwards(shop, sequencing, latest, True)
    return latest


def latest_starts_before(shop: Shop, sequencing: Sequencing, later: Latest) -> Ints:
    """Returns each operation's latest start if it alone were put before all those in `later`."""
    latest = later._replace(starts=np.empty(len(sequencing.job), np.int64))
    _work_backwards(shop, sequencing, latest, False)
    return latest.starts


@kernel
def _work_backwards(shop: Shop, sequencing: Sequencing, latest: Latest, in_sequence: bool) -> None:
    for index in range(len(latest.starts) - 1, -1, -1):
        job, option = sequencing.job[index], sequencing.option[index]
        following = latest.machines[shop.options[option].machine]
        end_by = latest.job_limits[job]
        for slot in fed_by(shop, job):
            end_by = min(end_by, latest.join_limits[shop.joins.members[slot]])
        start = latest.starts[index] = latest_start(shop, following, job, option, end_by)
        if in_sequence:
            following.latest_start, following.setting = start, setting_of(shop, job, option)
            latest.job_limits[job] = latest_previous_end(shop, option, start)
            join = shop.jobs[job].join
            if join != NONE:
                latest.join_limits[join] = min(latest.join_limits[join], latest.job_limits[job])


def no_later_limits(shop: Shop, jobs: Ints, ends: Ints) -> Ints:
    """Returns the time by which each job must end, so that no order misses its deadline, becomes late, or becomes later
    than it is with these `ends` of `jobs`."""
    order_ends = np.zeros(len(shop.jobs), np.int64)
    np.maximum.at(order_ends, shop.jobs["order"][jobs], ends)
    limits = np.minimum(np.maximum(shop.jobs["due"], order_ends[shop.jobs["order"]]), shop.jobs["deadline"])
    return np.minimum(limits, UNLIMITED)
