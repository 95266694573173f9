"""Multi-PCP (Cheng & Smith 1995, section 3): optimise by solving a series of deadline problems.

It resequences a solution and keeps its routes and machines. A pass's result is timed by the simulator and taken only
if it is no worse.
"""

from dataclasses import replace

import numpy as np

from scheduler.pcp.improve import Worker, improve
from scheduler.pcp.posting import Outcome
from scheduler.pcp.strategy import Measure, OnConflict, Strategy
from scheduler.pcp.targets import Targets
from scheduler.pcp.window import fits_one_window
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance, Solution

POSTED_IN_WINDOWS = "The problem is too large to post as a whole, so it was posted in windows of time."
PATIENCE = 400
MEASURES = (
    Strategy(),
    Strategy(measure=Measure.BIASED),
    Strategy(measure=Measure.BIASED, n=4),
    Strategy(measure=Measure.TIE_BREAK),
)
_PASSES_A_WINDOW = 3
_OPENING_PASSES = 8
_RELAXING_PAIRS = (2_000, 30_000)
_BACKTRACKING_PAIRS = (150, 3_000)
_REACH = (0.02, 0.4)  # how far deadlines move, as a share of the time that a window spans
_DEAD_ENDS = 60
_BACKTRACKING = Strategy(OnConflict.BACKTRACK, Measure.BIASED, learns=True)


def multi_pcp(instance: Instance, control: Control, start: Solution, patience: int = PATIENCE) -> None:
    improve(instance, control, start, _move, patience)


def published_multi_pcp(instance: Instance, control: Control, start: Solution, strategy: Strategy, k: int) -> None:
    """Cheng & Smith's figure 3: `k` deadlines spaced evenly from the start's value down towards a lower bound."""
    worker = Worker(instance, control, Targets(instance), np.random.default_rng(control.seed), start)
    if not fits_one_window(instance.shop, start.sequencing):
        instance.notes.append(POSTED_IN_WINDOWS)
        multi_pcp(instance, control, start)
        return
    upper = worker.targets.level(start)
    lower = min(worker.targets.spacing_bound(worker.whole().operations), upper)
    for step in range(k):
        control.report("Posting constraints", step / k)
        if not worker.should_stop():
            worker.attempt(worker.whole(), worker.targets.at_level(upper - step * (upper - lower) / k), strategy)


def _move(worker: Worker, count: int) -> None:
    """Sums are steered by moving each order's deadline. A maximum, or a missed deadline, is a true deadline problem."""
    sequencing, random = worker.current.sequencing, worker.random
    is_small = fits_one_window(worker.instance.shop, sequencing, _BACKTRACKING_PAIRS[1])
    if not (worker.current.excess or worker.targets.is_max):
        _nudge_deadlines(worker)
    elif count < _OPENING_PASSES and fits_one_window(worker.instance.shop, sequencing, _RELAXING_PAIRS[1]):
        _try_a_common_deadline(worker, MEASURES[(count + worker.number) % len(MEASURES)])
    elif is_small and random.random() < 0.3:
        _search_the_whole(worker, count)
    elif random.random() < 0.15:
        _nudge_deadlines(worker)
    else:
        _search_a_window(worker)


def _try_a_common_deadline(worker: Worker, strategy: Strategy) -> None:
    upper = worker.targets.level(worker.current)
    lower = upper if worker.targets.bound is None else min(worker.targets.bound, upper)
    level = upper - worker.random.uniform(0.05, 0.6) * (upper - lower)
    worker.attempt(worker.whole(), worker.targets.at_level(level), strategy)


def _nudge_deadlines(worker: Worker) -> None:
    window = worker.window(*_RELAXING_PAIRS)
    for _ in range(_PASSES_A_WINDOW):
        reach = window.duration * np.exp(worker.random.uniform(*np.log(_REACH)))
        worker.attempt(window, worker.targets.near(worker.current, reach, worker.random), MEASURES[0])


def _search_a_window(worker: Worker) -> None:
    """Ask for less than the present value again and again; then move sideways, to another schedule as good."""
    window = worker.window(*_BACKTRACKING_PAIRS)
    strategy = replace(_BACKTRACKING, most_dead_ends=_DEAD_ENDS)
    before = None
    while before != worker.current.rank:
        before = worker.current.rank
        worker.attempt(
            window, worker.targets.better_than(worker.current), strategy, is_guided=worker.random.random() < 0.5
        )
    worker.attempt(window, worker.targets.as_good_as(worker.current), replace(strategy, alpha=0.5))


def _search_the_whole(worker: Worker, count: int) -> None:
    """A search that ends without a solution proves the present one optimal, or that no schedule keeps the limits."""
    instance, window, current = worker.instance, worker.whole(), worker.current
    limits = worker.targets.hard_limits() if current.excess else worker.targets.better_than(current)
    strategy = replace(_BACKTRACKING, most_dead_ends=_DEAD_ENDS + 5 * count, alpha=0.98)
    outcome = worker.attempt(window, limits, strategy, is_guided=worker.random.random() < 0.7)
    if outcome == Outcome.EXHAUSTED and window.is_exact and not instance.has_alternatives:
        if current.excess:
            instance.is_infeasible = True
        elif worker.targets.term == 0:
            instance.bounds[0] = current.scores[0]
