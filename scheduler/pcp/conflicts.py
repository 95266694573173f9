"""Finds the orders whose deadlines or pins conflict."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from scheduler.model.problem import Problem
from scheduler.model.schedule import Conflict
from scheduler.pcp.feasibility import feasible_start, has_limits, orders_of, overloaded_orders
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance
from scheduler.timing.limits import time_missed


def find_conflict(instance: Instance, control: Control) -> Conflict:
    """Explains why the best solution misses deadlines or pins. A proved conflict is made as small as time allows."""
    assert instance.best is not None
    missed = orders_of(
        instance, np.flatnonzero(time_missed(instance.shop, instance.best.sequencing, instance.best.timing))
    )
    if not instance.is_infeasible:
        return Conflict(missed, False, missed)
    suspects = overloaded_orders(instance) or orders_of(
        instance, np.flatnonzero(list(map(has_limits, instance.problem.jobs)))
    )
    are_missed = set(missed)
    for position, order in reversed(list(enumerate(sorted(suspects, key=lambda name: name not in are_missed)))):
        if len(suspects) == 1 or control.should_stop():
            break
        others = [name for name in suspects if name != order]
        smaller = Instance(_with_limits_of(instance.problem, set(others)), instance.objectives)
        feasible_start(smaller, control.share(min(1, 3 / (position + 1))))
        suspects = others if smaller.is_infeasible else suspects
    return Conflict(suspects, True, list(dict.fromkeys([*suspects, *missed])))


def _with_limits_of(problem: Problem, orders: Collection[str]) -> Problem:
    jobs = [job if job.order in orders else replace(job, deadline=None, pins=()) for job in problem.jobs]
    return replace(problem, jobs=jobs)
