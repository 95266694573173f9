"""Makes a first solution for the methods that improve one, keeping deadlines and maximum waits if it can."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scheduler.construct.dispatch import best_of_rules, dispatch
from scheduler.construct.rules import RULES
from scheduler.construct.timetable import timetable
from scheduler.kernels.compiling import Ints
from scheduler.model.require import MAX_TIME
from scheduler.model.schedule import Schedule
from scheduler.runtime.control import Control
from scheduler.scoring.instance import BROKEN_WAITS, Instance, Solution
from scheduler.timing.after import parts_first
from scheduler.timing.joins import limits_from_parents
from scheduler.timing.limits import time_missed
from scheduler.timing.names import index_schedule, usable_part
from scheduler.timing.sequencing import Sequencing
from scheduler.timing.shop import Shop, has_needs
from scheduler.timing.simulate import simulate


@dataclass(frozen=True)
class FirstSolutionParams:
    dispatching_share: float = 0.15
    """The share of the time for trying the dispatch rules."""
    most_timetables: int = 60
    promotion: tuple[float, float] = (0.3, 0.9)
    """The range of the factor by which an order's place in the list is multiplied when it misses a limit."""
    gentle_timetables: int = 15
    """After this many, every job with a deadline goes to the front."""


PARAMS = FirstSolutionParams()


def first_solution(instance: Instance, control: Control, rules: Sequence[str] = RULES) -> Solution:
    """Returns the best dispatch rule's solution. If that breaks a limit, tries timetables, each time moving the orders
    that miss their deadlines further up the list."""
    best = best_of_rules(instance, control.share(PARAMS.dispatching_share), rules)
    if not best.excess and not instance.has_max_waits:
        return best
    jobs, random = instance.shop.jobs, np.random.default_rng(control.seed)
    places = np.argsort(instance.job_order) + 1.0
    has_pins = np.array([bool(job.pins) for job in instance.problem.jobs])
    for attempt in range(PARAMS.most_timetables):
        control.report("Fitting in the hard limits", 0)
        places = np.minimum(places, limits_from_parents(instance.shop.joins, places))  # parts move up with a parent
        order = instance.job_order[np.argsort(places[instance.job_order], kind="stable")]
        placed = timetable(instance.shop, order, None if attempt == 0 and best.excess >= BROKEN_WAITS else control)
        if placed is None:
            break
        solution = instance.offer(*placed)
        if solution.excess and has_needs(instance.shop):
            solution = min(solution, instance.offer(_job_by_job(instance.shop, placed[0], order)), key=_rank)
        best = min(best, solution, key=_rank)
        if not best.excess:
            break
        misses = time_missed(instance.shop, solution.sequencing, solution.timing) > 0
        misses[solution.sequencing.job[solution.timing.unfit]] = True
        is_missed = np.isin(jobs["order"], jobs["order"][misses])
        places[is_missed] *= random.uniform(*PARAMS.promotion, len(jobs))[jobs["order"][is_missed]]
        if attempt == PARAMS.gentle_timetables:
            places = np.argsort(np.lexsort((places, jobs["deadline"], ~is_missed | ~has_pins))) + 1.0
    return best


def _rank(solution: Solution) -> tuple[float, ...]:
    return solution.rank


def _job_by_job(shop: Shop, sequencing: Sequencing, jobs: Ints) -> Sequencing:
    """Lists each job's steps together. A timetable knows nothing of resources or loads, so its own order may not keep
    the maximum waits; in this one, a job can be put off without holding up its own later steps."""
    places = np.argsort(jobs[parts_first(shop, jobs)])
    return sequencing.take(np.argsort(places[sequencing.job], kind="stable"))


def start_from(instance: Instance, earlier: Schedule) -> None:
    """Offers an earlier schedule, as far as it still fits, with the other jobs dispatched behind it."""
    shop = instance.shop
    kept, starts = index_schedule(instance.problem, shop, usable_part(instance.problem, earlier))
    whole = dispatch(shop, "edd", instance.job_order[~np.isin(instance.job_order, kept.job)], after=kept)
    assert whole is not None
    instance.offer(whole)
    # With its own times too: they may keep maximum waits that the simulator cannot, or lessen earliness.
    starts = np.r_[np.clip(starts, 0, MAX_TIME), np.zeros(len(whole.job) - len(starts), np.int64)]
    order = parts_first(shop, whole.job)
    instance.keep_if_best(instance.as_timed(whole.take(order), simulate(shop, whole.take(order), starts[order])))
