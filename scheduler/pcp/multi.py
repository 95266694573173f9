"""Multi-PCP (Cheng & Smith 1995, section 3): optimise by solving a series of deadline problems.

It resequences a solution and keeps its routes and machines. A pass's result is timed by the simulator and taken only
if it is no worse.
"""

import numpy as np

from scheduler.control import Control
from scheduler.pcp.targets import Targets
from scheduler.pcp.window import Window
from scheduler.timing.instance import Instance, Solution

DEADLINES = 8
"""The report's k."""
MOST_PAIRS = 120_000
"""Pairs grow with the square of a machine's queue; a problem with more than this is posted in windows of time."""
PATIENCE = 60
"""Windows in a row that bring no gain before the method gives up."""
_PASSES_A_WINDOW = 3
_WINDOW_PAIRS = (2_000, 30_000)
_REACH = (0.02, 0.4)  # how far deadlines move, as a share of the time that a window spans


def multi_pcp(instance: Instance, control: Control, start: Solution) -> Solution:
    targets = Targets(instance)
    if targets.is_max and _operations_with(instance, start, MOST_PAIRS) == len(start.sequencing.job):
        start = _common_deadlines(instance, control, targets, start)
    return _windows(instance, control, targets, start)


def _common_deadlines(instance: Instance, control: Control, targets: Targets, best: Solution) -> Solution:
    """The report's figure 3: deadlines spaced evenly from the start's value down towards the lower bound."""
    window = Window(instance, best, 0, len(best.sequencing.job))
    upper = targets.level(best)
    lower = upper if targets.bound is None else min(targets.bound, upper)
    for step in range(DEADLINES):
        control.report("Posting constraints", 0)
        if instance.is_solved() or control.should_stop():
            break
        limits = targets.at_level(upper - step * (upper - lower) / DEADLINES, best)
        best = _attempt(instance, control, window, limits, best)
    return best


def _windows(instance: Instance, control: Control, targets: Targets, best: Solution) -> Solution:
    random = np.random.default_rng(control.seed)
    count = len(best.sequencing.job)
    smallest, largest = (_operations_with(instance, best, pairs) for pairs in _WINDOW_PAIRS)
    fruitless = 0
    while fruitless < PATIENCE and not instance.is_solved() and not control.should_stop():
        control.report("Resequencing", 0)
        size = int(random.integers(smallest, largest + 1))
        first = int(np.clip(random.integers(-size // 2, count - size // 2), 0, count - size))
        window = Window(instance, best, first, first + size)
        span = np.ptp(np.sort(best.timing.operations["start"])[first : first + size])
        before = best.rank
        for _ in range(_PASSES_A_WINDOW):
            reach = span * np.exp(random.uniform(*np.log(_REACH)))
            best = _attempt(instance, control, window, targets.near(best, reach, random), best)
        fruitless = 0 if best.rank < before else fruitless + 1
    return best


def _attempt(instance: Instance, control: Control, window: Window, limits: np.ndarray, best: Solution) -> Solution:
    sequencing = window.resequence(limits, control)
    if sequencing is None:
        return best
    solution = instance.offer(sequencing)
    return solution if solution.rank <= best.rank else best


def _operations_with(instance: Instance, solution: Solution, pairs: int) -> int:
    """About how many operations in a row make this many pairs on common machines."""
    queues = np.bincount(instance.shop.options["machine"][solution.sequencing.option])
    share = np.sqrt(pairs / max((queues * (queues - 1) // 2).sum(), 1))
    return int(np.clip(share * queues.sum(), 1, queues.sum()))
