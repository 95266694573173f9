"""Multi-PCP (Cheng & Smith 1995, section 3): optimises by solving a series of deadline problems.

It resequences a solution and keeps its routes and machines. A pass's result is timed by the simulator and taken only
if it is no worse.
"""

from dataclasses import dataclass, replace

import numpy as np

from scheduler.pcp.improve import Worker, improve
from scheduler.pcp.posting import Outcome
from scheduler.pcp.strategy import OnConflict, SlackMeasure, Strategy
from scheduler.pcp.targets import Targets
from scheduler.pcp.window import fits_one_window
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance, Solution

POSTED_IN_WINDOWS = "The problem is too large to post as a whole, so it was posted in windows of time."
MEASURES = (
    Strategy(),
    Strategy(measure=SlackMeasure.BIASED),
    Strategy(measure=SlackMeasure.BIASED, n=4),
    Strategy(measure=SlackMeasure.TIE_BREAK),
)
_BACKTRACKING = Strategy(OnConflict.BACKTRACK, SlackMeasure.BIASED, learns=True)


@dataclass(frozen=True)
class MultiPcpParams:
    """The moves of Multi-PCP. A window's size is its number of pairs of operations that share a machine."""

    patience: int = 400
    """A worker stops after this many moves in a row without a gain."""

    opening_passes: int = 8
    """The first moves try one deadline for all jobs, as in the paper."""
    deadline_step: tuple[float, float] = (0.05, 0.6)
    """The range of that deadline's distance from the present value, as a share of the way to the lower bound."""

    relaxing_pairs: tuple[int, int] = (2_000, 30_000)
    """The range of sizes for a window in which deadlines are moved and may be overrun."""
    passes_a_window: int = 3
    reach: tuple[float, float] = (0.02, 0.4)
    """The range of how far deadlines move, as a share of the time that the window spans."""
    moving_deadlines_chance: float = 0.15
    """The chance of such a move when a maximum is minimised. For a sum, every move is one."""

    backtracking_pairs: tuple[int, int] = (150, 3_000)
    """The range of sizes for a window that is searched with backtracking."""
    dead_ends: int = 60
    """Such a search gives up after this many."""
    guided_chance: float = 0.5
    """The chance that it prefers the present order."""
    sideways_alpha: float = 0.5
    """The `alpha` of its last pass, which looks for a different schedule that is as good."""

    whole_chance: float = 0.3
    """The chance of searching all operations at once, if they fit such a window. This can end in a proof."""
    whole_dead_ends_a_move: int = 5
    """That search is allowed this many more dead ends for each move made so far."""
    whole_guided_chance: float = 0.7
    whole_alpha: float = 0.98


PARAMS = MultiPcpParams()


def multi_pcp(instance: Instance, control: Control, start: Solution, patience: int = PARAMS.patience) -> None:
    improve(instance, control, start, _move, patience)


def published_multi_pcp(instance: Instance, control: Control, start: Solution, strategy: Strategy, k: int) -> None:
    """Cheng & Smith's figure 3: tries `k` deadlines, spaced evenly from the start's value towards a lower bound."""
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
    """Makes one move. A sum is lowered by moving each order's deadline; a maximum or a missed deadline is solved as a
    true deadline problem."""
    sequencing, random = worker.current.sequencing, worker.random
    is_small = fits_one_window(worker.instance.shop, sequencing, PARAMS.backtracking_pairs[1])
    if not (worker.current.excess or worker.targets.is_max):
        _move_deadlines(worker)
    elif count < PARAMS.opening_passes and fits_one_window(worker.instance.shop, sequencing, PARAMS.relaxing_pairs[1]):
        _try_a_common_deadline(worker, MEASURES[(count + worker.number) % len(MEASURES)])
    elif is_small and random.random() < PARAMS.whole_chance:
        _search_the_whole(worker, count)
    elif random.random() < PARAMS.moving_deadlines_chance:
        _move_deadlines(worker)
    else:
        _search_a_window(worker)


def _try_a_common_deadline(worker: Worker, strategy: Strategy) -> None:
    upper = worker.targets.level(worker.current)
    lower = upper if worker.targets.bound is None else min(worker.targets.bound, upper)
    level = upper - worker.random.uniform(*PARAMS.deadline_step) * (upper - lower)
    worker.attempt(worker.whole(), worker.targets.at_level(level), strategy)


def _move_deadlines(worker: Worker) -> None:
    window = worker.window(*PARAMS.relaxing_pairs)
    for _ in range(PARAMS.passes_a_window):
        reach = window.duration * np.exp(worker.random.uniform(*np.log(PARAMS.reach)))
        worker.attempt(window, worker.targets.near(worker.current, reach, worker.random), MEASURES[0])


def _search_a_window(worker: Worker) -> None:
    """Asks for a better value in one window until that fails, then for a different schedule that is as good."""
    window = worker.window(*PARAMS.backtracking_pairs)
    strategy = replace(_BACKTRACKING, most_dead_ends=PARAMS.dead_ends)
    before = None
    while before != worker.current.rank:
        before = worker.current.rank
        worker.attempt(
            window,
            worker.targets.better_than(worker.current),
            strategy,
            is_guided=worker.random.random() < PARAMS.guided_chance,
        )
    worker.attempt(window, worker.targets.as_good_as(worker.current), replace(strategy, alpha=PARAMS.sideways_alpha))


def _search_the_whole(worker: Worker, count: int) -> None:
    """Searches all operations. If there is no solution, the present one is optimal, or no schedule keeps the limits."""
    instance, window, current = worker.instance, worker.whole(), worker.current
    limits = worker.targets.hard_limits() if current.excess else worker.targets.better_than(current)
    strategy = replace(
        _BACKTRACKING, most_dead_ends=PARAMS.dead_ends + PARAMS.whole_dead_ends_a_move * count, alpha=PARAMS.whole_alpha
    )
    outcome = worker.attempt(window, limits, strategy, is_guided=worker.random.random() < PARAMS.whole_guided_chance)
    if outcome == Outcome.EXHAUSTED and window.is_exact and not instance.has_alternatives:
        if current.excess:
            instance.is_infeasible = True
        elif worker.targets.term == 0:
            instance.bounds[0] = current.scores[0]
