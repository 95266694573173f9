"""The methods `pcp`, `multi-pcp` and `isp`: each reads its options and runs the posting loop."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scheduler.construct.dispatch import dispatch
from scheduler.construct.start import first_solution
from scheduler.pcp.feasibility import feasible_start, settle_feasibility
from scheduler.pcp.improve import Worker, improve
from scheduler.pcp.multi import POSTED_IN_WINDOWS, multi_pcp, published_multi_pcp
from scheduler.pcp.strategy import OnConflict, SlackMeasure, Strategy
from scheduler.pcp.targets import Targets
from scheduler.pcp.window import Window, fits_one_window
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance

_PUBLISHED_RULES = ("spt", "lpt", "lft", "eft", "mor", "lor")


@dataclass(frozen=True)
class PcpParams:
    """What `pcp` falls back on when one pass is not possible or not enough, and the windows of `isp`."""

    patience_in_windows: int = 10
    """Multi-PCP's patience, for a problem that is too large to post as a whole."""
    backtracking_share: float = 0.7
    """The share of the remaining time for the complete search."""
    patience_as_last_resort: int = 50
    """Multi-PCP's patience, if that search has found no schedule either."""
    sampled_pairs: tuple[int, int] = (2_000, 30_000)
    """The range of sizes of the windows of `isp`, in pairs of operations that share a machine."""


PARAMS = PcpParams()


def run_pcp(instance: Instance, control: Control) -> None:
    """Solves one deadline problem: with the given deadlines, or else the value that dispatching by due date reaches."""
    strategy, search = _strategy(control.options), control.options["search"]
    sequencing = dispatch(instance.shop, "edd", instance.job_order)
    assert sequencing is not None
    if not fits_one_window(instance.shop, sequencing):
        instance.notes.append(POSTED_IN_WINDOWS)
        multi_pcp(instance, control, feasible_start(instance, control, strategy), PARAMS.patience_in_windows)
        return
    assignment, targets = instance.judge(sequencing), Targets(instance)
    window = Window(instance, assignment, slice(None), np.random.default_rng(control.seed))
    if search == "simple" and instance.has_deadlines:
        window.resequence(targets.hard_limits(), replace(strategy, on_conflict=OnConflict.FAIL), control)
        return
    has_free_jobs = (targets.hard_limits() == targets.horizon).any()
    limits = targets.at_level(targets.level(assignment)) if has_free_jobs else targets.hard_limits()
    window.resequence(limits, strategy, control)
    if not instance.has_schedule() and search == "backtrack":
        settle_feasibility(instance, control.share(PARAMS.backtracking_share), assignment, strategy)
    if not instance.has_schedule() and (search == "backtrack" or not instance.has_deadlines):
        start = first_solution(instance, control)
        if start.excess:
            multi_pcp(instance, control, start, PARAMS.patience_as_last_resort)


def run_multi_pcp(instance: Instance, control: Control) -> None:
    options = control.options
    if options["procedure"] == "published":
        start = first_solution(instance, control, _PUBLISHED_RULES)
        published_multi_pcp(instance, control, start, _strategy(options), options["k"])
    else:
        multi_pcp(instance, control, feasible_start(instance, control))


def run_isp(instance: Instance, control: Control) -> None:
    """Iterative sampling (Oddi et al. 2010, figure 3): randomised passes, each asking for less than the best so far."""
    options = control.options
    strategy = replace(_strategy(options), alpha=options["alpha"], beta=options["beta"])

    def sample(worker: Worker, count: int) -> None:
        sequencing = worker.current.sequencing
        is_small = fits_one_window(instance.shop, sequencing, PARAMS.sampled_pairs[1])
        window = worker.whole() if is_small else worker.window(*PARAMS.sampled_pairs)
        worker.attempt(window, worker.targets.better_than(worker.current), strategy)

    improve(instance, control, feasible_start(instance, control), sample, options["restarts"])


def _strategy(options: Mapping[str, Any]) -> Strategy:
    measure = SlackMeasure[options["slack"].upper().replace("-", "_")]
    return Strategy(measure=measure, n=options["n"], second_n=options["n2"])
