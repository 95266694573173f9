"""Gives new times to operations that keep their machines and their order."""

from collections.abc import Collection, Mapping

import numpy as np

from scheduler.construct.dispatch import dispatch
from scheduler.kernels.compiling import Ints
from scheduler.model import support
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule
from scheduler.timing.after import parts_first
from scheduler.timing.limits import broken_waits_and_pins
from scheduler.timing.names import index_schedule, named_schedule
from scheduler.timing.sequencing import Sequencing, Timing, slots_of
from scheduler.timing.shop import Shop, has_needs, index_shop, most_operations
from scheduler.timing.simulate import simulate, weave_pins
from scheduler.workbench.gaps import close_gaps, faults

Holds = Mapping[tuple[str, int], int]
"""For a job and step, a time before which it must not start."""


class Retimer:
    def __init__(self, problem: Problem) -> None:
        self.rules = problem.rules
        support.require(support.RETIMING, self.rules, "New times cannot be given to a schedule")
        self.problem, self.shop = problem, index_shop(problem)

    def retime(self, listed: Schedule, holds: Holds, more: Collection[str] = ()) -> list[Operation]:
        """Times each operation as early as it can be, around the pins, and dispatches `more` jobs behind them.

        Each job's steps must be listed in order. A parent that is listed too early, or that waits for one of the `more`
        jobs, goes behind its parts. Operations keep their resources unless those would delay them, and those with the
        same times on a batch machine stay one load. Where two want one resource, the one listed first gets it. The
        result may miss deadlines, pins and maximum waits, or lack resources: check it.
        """
        return named_schedule(self.problem, self.shop, *self.indexed(listed, holds, more))

    def indexed(self, listed: Schedule, holds: Holds, more: Collection[str] = ()) -> tuple[Sequencing, Timing]:
        """As `retime`, but returns arrays."""
        shop = self.shop
        sequencing, old_starts = index_schedule(self.problem, shop, listed)
        not_before = np.array([max(0, holds.get((each.job, each.step), 0)) for each in listed], np.int64)
        if more:
            sequencing, not_before, old_starts = _with_parts_first(shop, sequencing, not_before, old_starts)
            jobs = np.flatnonzero([job.name in more for job in self.problem.jobs])
            longer = dispatch(shop, "edd", jobs[np.argsort(shop.jobs["needed_by"][jobs], kind="stable")], sequencing)
            assert longer is not None
            spare = (0, len(longer.job) - len(listed))
            sequencing, not_before, old_starts = longer, np.pad(not_before, spare), np.pad(old_starts, spare)
        sequencing, not_before, old_starts = _with_parts_first(shop, sequencing, not_before, old_starts)
        if has_needs(shop):
            return _timed_with_needs(shop, sequencing, not_before, old_starts)
        timed = timed_around_pins(shop, sequencing, not_before)
        if broken_waits_and_pins(shop, *timed):  # the old times may show a way that the simulator does not find
            hinted = timed_around_pins(shop, sequencing, np.maximum(not_before, old_starts))
            return timed if broken_waits_and_pins(shop, *hinted) else hinted
        return timed


def _with_parts_first(shop: Shop, sequencing: Sequencing, holds: Ints, starts: Ints) -> tuple[Sequencing, Ints, Ints]:
    order = parts_first(shop, sequencing.job)
    return sequencing.take(order), holds[order], starts[order]


def _timed_with_needs(
    shop: Shop, sequencing: Sequencing, not_before: Ints, old_starts: Ints
) -> tuple[Sequencing, Timing]:
    """First delays what cannot keep its old time, and then moves up what can without taking another's resources."""
    pushed = timed_around_pins(shop, sequencing, np.maximum(not_before, old_starts))
    holds = np.zeros(most_operations(shop), np.int64)
    holds[slots_of(shop, sequencing)] = not_before
    timed = close_gaps(shop, *pushed, holds[slots_of(shop, pushed[0])])
    if faults(shop, *timed) and (old_starts > not_before).any():
        afresh = timed_around_pins(shop, sequencing, not_before)
        return timed if faults(shop, *afresh) else afresh
    return timed


def timed_around_pins(shop: Shop, sequencing: Sequencing, not_before: Ints) -> tuple[Sequencing, Timing]:
    """Times the list as it is or, if it would then miss a pin, lets the pinned operations go ahead."""
    timing = simulate(shop, sequencing, not_before)
    if len(shop.pins) and faults(shop, sequencing, timing):
        woven, starts = weave_pins(shop, sequencing, not_before)
        return woven, simulate(shop, woven, starts)
    return sequencing, timing
