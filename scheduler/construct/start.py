"""A first solution for the methods that improve one, keeping deadlines and maximum waits if it can."""

from collections.abc import Sequence

import numpy as np

from scheduler.construct.dispatch import best_of_rules
from scheduler.construct.rules import RULES
from scheduler.construct.timetable import timetable
from scheduler.control import Control
from scheduler.timing.instance import BROKEN_WAITS, Instance, Solution

_MOST_ROUNDS = 60
_SHARE_OF_TIME = 0.3


def first_solution(instance: Instance, control: Control, rules: Sequence[str] = RULES) -> Solution:
    """The best dispatch rule's. If that breaks a limit, timetables are tried, with the orders that miss their deadline
    moved further up the list each time."""
    control = control.share(_SHARE_OF_TIME)
    best = best_of_rules(instance, control, rules)
    if not best.excess and not instance.has_max_waits:
        return best
    jobs, random = instance.shop.jobs, np.random.default_rng(control.seed)
    places = np.argsort(instance.job_order) + 1.0
    for attempt in range(_MOST_ROUNDS):
        control.report("Fitting in the hard limits", 0)
        order = instance.job_order[np.argsort(places[instance.job_order], kind="stable")]
        placed = timetable(instance.shop, order, None if best.excess >= BROKEN_WAITS else control)
        if placed is None:
            break
        solution = instance.offer(*placed)
        best = min(best, solution, key=lambda each: each.rank)
        if not best.excess:
            break
        is_missed = np.isin(jobs["order"], jobs["order"][solution.timing.job_end > jobs["deadline"]])
        places[is_missed] *= random.uniform(0.3, 0.9, len(jobs))[jobs["order"][is_missed]]
        if attempt == _MOST_ROUNDS // 4:  # gentler means have failed: everything with a deadline goes first
            places = np.argsort(np.lexsort((places, jobs["deadline"]))) + 1.0
    return best
