"""Keeps a short delay short in a shop with crews, tools, loads or unbroken steps.

A good plan fits its work closely into shifts and loads. If every machine keeps its order, a step that just misses its
place leaves people idle, and where those are the bottleneck, all later work is late by the time that they lost.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule
from scheduler.timing.after import parts_first
from scheduler.timing.limits import time_missed
from scheduler.timing.names import index_schedule, named_schedule
from scheduler.timing.sequencing import Sequencing, Timing, slots_of
from scheduler.timing.shop import Shop, has_needs, index_shop, most_operations
from scheduler.workbench.gaps import faults
from scheduler.workbench.reordering import reordered
from scheduler.workbench.retime import Holds, Retimer

Timed = tuple[Sequencing, Timing]
_SLIGHT = 0.25  # of the median operation's time
_MOST_DELAY_LEFT = 0.75  # a new order that leaves a greater share of the delay is not worth the change
_MANY = 50  # operations


def caught_up(
    retimer: Retimer, planned: Schedule, in_order: Timed, holds: Holds, staying: Collection[Operation] = ()
) -> Timed:
    """Returns the work in a new order that gets back to the `planned` starts, or else `in_order` as it is.

    `in_order` has the work re-timed with each machine's order kept, and the `staying` operations keep the times that
    they have in it. A new order keeps the machines and loads, and must do clearly less harm.
    """
    problem, shop = retimer.problem, retimer.shop
    if not has_needs(shop) or not planned:
        return in_order
    comparison = _Comparison(problem, shop, planned)
    if not comparison.delays(in_order).any():
        return in_order
    listed = list(planned)
    if len(listed) < len(in_order[0].job):
        known = {(each.job, each.step) for each in planned}
        listed += [each for each in named_schedule(problem, shop, *in_order) if (each.job, each.step) not in known]
    fixed = _with_pins(problem, staying) if staying else problem
    fixed_shop = index_shop(fixed) if staying else shop
    sequencing, starts = index_schedule(fixed, fixed_shop, listed)
    not_before = np.array([max(0, holds.get((each.job, each.step), 0)) for each in listed], np.int64)
    order = parts_first(fixed_shop, sequencing.job)
    found = reordered(fixed_shop, sequencing.take(order), starts[order], not_before[order], comparison.slight)
    if faults(fixed_shop, *found):
        return in_order
    kept = {(each.job, each.step): each.start for each in staying}
    schedule = sorted(named_schedule(fixed, fixed_shop, *found), key=lambda each: (each.start, each.end))
    new = retimer.indexed(schedule, {**holds, **kept})
    if not comparison.prefers(new, in_order):
        return in_order
    landed = {(each.job, each.step): each.start for each in named_schedule(problem, shop, *new)} if kept else {}
    return new if kept.items() <= landed.items() else in_order


def _with_pins(problem: Problem, operations: Collection[Operation]) -> Problem:
    jobs = {job.name: job for job in problem.jobs}
    for each in operations:
        others = [pin for pin in jobs[each.job].pins if pin.step != each.step]
        pin = replace(each.as_pin(), resources=(), setup_start=None)
        jobs[each.job] = replace(jobs[each.job], routes=[each.route], pins=[*others, pin])
    return replace(problem, jobs=list(jobs.values()))


class _Comparison:
    """Measures timings against the planned starts. A delay up to `slight` counts as none."""

    def __init__(self, problem: Problem, shop: Shop, planned: Schedule) -> None:
        sequencing, starts = index_schedule(problem, shop, planned)
        self.shop, self.starts = shop, np.full(most_operations(shop), np.inf)
        self.starts[slots_of(shop, sequencing)] = starts
        self.slight = int(_SLIGHT * np.median(shop.options["duration"][sequencing.option]))

    def delays(self, timed: Timed) -> np.ndarray:
        delays = timed[1].operations["start"] - self.starts[slots_of(self.shop, timed[0])]
        return delays[delays > self.slight]

    def prefers(self, new: Timed, old: Timed) -> bool:
        """Tells whether `new` harms no more, has much less delay, and helps late orders or many operations."""
        delays, old_delays = self.delays(new), self.delays(old)
        harm, old_harm = self._harm(new), self._harm(old)
        if harm > old_harm or not faults(self.shop, *new) <= faults(self.shop, *old):
            return False
        is_shorter = delays.sum() <= _MOST_DELAY_LEFT * old_delays.sum()
        return bool(is_shorter and (harm < old_harm or len(delays) + _MANY <= len(old_delays)))

    def _harm(self, timed: Timed) -> tuple[int, float]:
        """Returns the time by which hard limits are missed, and the orders' weighted tardiness."""
        jobs, tardiness = self.shop.jobs, np.zeros(len(self.shop.jobs))
        np.maximum.at(tardiness, jobs["order"], np.maximum(timed[1].job_end - jobs["due"], 0) * jobs["weight"])
        return sum(time_missed(self.shop, *timed).tolist()), float(tardiness.sum())
