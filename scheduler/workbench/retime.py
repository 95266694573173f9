"""Giving new times to operations that keep their machines and their order."""

from collections.abc import Mapping

import numpy as np

from scheduler.construct.dispatch import dispatch
from scheduler.problem import Problem
from scheduler.schedule import Operation, Schedule
from scheduler.timing.kernel import NONE, Ints
from scheduler.timing.names import index_schedule, named_schedule
from scheduler.timing.shop import Shop, index_shop
from scheduler.timing.simulate import Sequencing, Timing, simulate, weave_pins

Holds = Mapping[tuple[str, int], int]
"""By job and step, a time before which it must not start."""


def retime(problem: Problem, listed: Schedule, holds: Holds) -> list[Operation]:
    """Each as early as it can be, around the pins; jobs that are not listed go behind the rest.

    Each job's steps must be listed in order. The result may miss deadlines, pins and maximum waits: check it.
    """
    shop = index_shop(problem)
    return named_schedule(problem, shop, *retime_indexed(problem, shop, listed, holds, np.arange(len(shop.jobs))))


def retime_indexed(
    problem: Problem, shop: Shop, listed: Schedule, holds: Holds, jobs: Ints
) -> tuple[Sequencing, Timing]:
    sequencing, old_starts = index_schedule(problem, shop, listed)
    not_before = np.array([max(0, holds.get((each.job, each.step), 0)) for each in listed], np.int64)
    if len(missing := np.setdiff1d(jobs, sequencing.job)):
        missing = missing[np.argsort(shop.jobs["needed_by"][missing], kind="stable")]
        longer = dispatch(shop, "edd", missing, after=sequencing)
        assert longer is not None
        spare = (0, len(longer.job) - len(listed))
        sequencing, not_before, old_starts = longer, np.pad(not_before, spare), np.pad(old_starts, spare)
    timed = _timed(shop, sequencing, not_before)
    if broken_waits_and_pins(shop, *timed):  # the old times may show a way that the simulator does not find
        hinted = _timed(shop, sequencing, np.maximum(not_before, old_starts))
        return timed if broken_waits_and_pins(shop, *hinted) else hinted
    return timed


def _timed(shop: Shop, sequencing: Sequencing, not_before: Ints) -> tuple[Sequencing, Timing]:
    timing = simulate(shop, sequencing, not_before)
    if len(shop.pins) and broken_waits_and_pins(shop, sequencing, timing):
        order, starts = weave_pins(shop, sequencing, not_before)
        return sequencing.take(order), simulate(shop, sequencing.take(order), starts)
    return sequencing, timing


def broken_waits_and_pins(shop: Shop, sequencing: Sequencing, timing: Timing) -> set[tuple[int, int]]:
    """The job and option of each operation that starts too late for one."""
    steps, times = shop.steps[shop.options["step"][sequencing.option]], timing.operations
    waits_too_long = times["start"] - times["end"][times["job_before"]] > steps["max_wait"]
    misses_pin = (steps["pin"] != NONE) & (times["start"] > steps["pin"])
    broken = sequencing.take(np.flatnonzero(waits_too_long | misses_pin))
    return set(zip(broken.job.tolist(), broken.option.tolist(), strict=True))
