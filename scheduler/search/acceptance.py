"""Scores a changed list, and decides whether annealing keeps it."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import Floats, Ints, Records, inlined, record_type
from scheduler.scoring.goal import Goal, score
from scheduler.scoring.instance import Instance
from scheduler.timing.shop import Shop

STATE = record_type("moves has_new_best has_deadlines", real="energy temperature")
KEPT, TRIED, BEST = range(3)


class Judge(NamedTuple):
    """costs: a row each for the kept, the tried and the best list. The columns are the time by which hard limits are
        missed, each term of the goal, the number of lots, and the machines' busy time. Rows are compared left to right
        to find the best.
    weights: the energy is the sum of the costs times these. At temperature 0 the energy is not used: a list is kept
        only if it is no worse.
    """

    costs: Floats
    weights: Floats
    state: Records


def new_judge(instance: Instance, goal: Goal) -> Judge:
    judge = Judge(np.zeros((3, len(goal.terms) + 3)), np.zeros(len(goal.terms) + 3), np.zeros(1, STATE))
    judge.costs[BEST], judge.state["has_deadlines"] = np.inf, instance.has_deadlines
    return judge


@inlined
def energy_of(weights: Floats, costs: Floats) -> float:
    energy = 0.0
    for index in range(len(weights)):
        energy += weights[index] * costs[index]
    return energy


@inlined
def _compare(one: Floats, other: Floats) -> float:
    for index in range(len(one)):
        if one[index] != other[index]:
            return one[index] - other[index]
    return 0.0


@inlined
def verdict(
    shop: Shop, goal: Goal, judge: Judge, job_end: Ints, sums: tuple[float, int, int, int], allowance: float
) -> tuple[bool, bool]:
    """Tells whether to keep a played list, and whether it is the best so far, and notes its costs if so.

    `sums` are the time by which it misses limits other than deadlines, its setup time, its lots and its busy time.
    Terms without weight are scored only for a list that may be the best.
    """
    state, weights, tried = judge.state[0], judge.weights, judge.costs[TRIED]
    overrun = sums[0]  # a whole number could overflow
    for job in range(len(shop.jobs) if state.has_deadlines else 0):
        overrun += max(0, job_end[job] - shop.jobs[job].deadline)
    tried[0], tried[len(tried) - 2], tried[len(tried) - 1] = overrun, sums[2], sums[3]
    may_be_best = state.temperature == 0 or overrun <= judge.costs[BEST, 0]
    for index in range(1, len(tried) - 2):
        if weights[index] or may_be_best:
            tried[index] = score(goal, index - 1, job_end, sums[1], len(shop.jobs))
        if index == 1 and state.temperature and overrun == judge.costs[BEST, 0]:
            may_be_best = tried[1] <= judge.costs[BEST, 1]
    energy = energy_of(weights, tried)
    is_best = may_be_best and _compare(tried, judge.costs[BEST]) < 0
    for index in range(len(tried) if is_best else 0):
        state.has_new_best, judge.costs[BEST, index] = True, tried[index]
    if state.temperature == 0 and allowance < np.inf:
        if _compare(tried, judge.costs[KEPT]) > 0:
            return False, is_best
    elif energy - state.energy > allowance:
        return False, is_best
    state.energy = energy
    for index in range(len(tried)):
        judge.costs[KEPT, index] = tried[index]
    return True, is_best
