"""The work that a set of machines must do, whichever routes and machines are chosen."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import Ints
from scheduler.timing.shop import Shop, unlimited_machines

_MOST_SETS = 100


class Workload(NamedTuple):
    """Each job's least `work` on these machines. It cannot begin sooner than `head` after the job arrives, and at
    least `tail` must follow it."""

    machines: Ints
    work: Ints
    head: int
    tail: int


def unavoidable_workloads(shop: Shop) -> Iterator[Workload]:
    steps, options = shop.steps, shop.options
    firsts = np.flatnonzero(steps["number"] == 0)
    first_of_step = np.arange(len(steps)) - steps["number"]
    left = steps["least_time"] + steps["least_after"]
    heads = left[first_of_step] - left
    unlimited = unlimited_machines(shop)
    for candidates in _likely_bottlenecks(shop):
        machines = np.setdiff1d(candidates, unlimited, assume_unique=True)
        is_inside = np.logical_and.reduceat(np.isin(options["machine"], machines), steps["options_from"])
        if not is_inside.any():
            continue
        by_route = np.zeros(len(steps), np.int64)
        by_route[firsts] = np.add.reduceat(steps["least_time"] * is_inside, firsts)
        work = np.minimum.reduceat(by_route[shop.routes], shop.jobs["routes_from"])
        yield Workload(machines, work, int(heads[is_inside].min()), int(steps["least_after"][is_inside].min()))


def _likely_bottlenecks(shop: Shop) -> Iterator[Ints]:
    """Yields all machines, all that do first steps, all that do last steps, and the commonest sets for one step."""
    machines, steps = shop.options["machine"], shop.steps[shop.options["step"]]
    for is_among in (steps["number"] >= 0, steps["number"] == 0, steps["steps_after"] == 0):
        yield np.unique(machines[is_among])
    listed = machines.tolist()
    sets = Counter(frozenset(listed[first:last]) for first, last in shop.steps[["options_from", "options_to"]].tolist())
    for members, _ in sets.most_common(_MOST_SETS):
        yield np.array(sorted(members))
