"""Simulated annealing on a list of jobs."""

import math
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NONE, Floats, Ints, Records, helper, inlined, kernel, record_type
from scheduler.kernels.random import Dice, below, uniform
from scheduler.scoring.goal import Goal, score
from scheduler.scoring.instance import Instance
from scheduler.search.lists import JobList, play_operations
from scheduler.search.mover import Mover, has_changed, keep_change, keep_parts_first, new_mover, take_back
from scheduler.search.moves import make_change
from scheduler.search.replay import Replay, drop_trial, keep_trial, new_replay, try_change, urgency
from scheduler.timing.after import has_joins
from scheduler.timing.shop import Shop

STATE = record_type("moves has_new_best has_deadlines", real="energy temperature")
KEPT, TRIED, BEST = range(3)


class AimParams(NamedTuple):
    """How moves are aimed at the pallets that make their orders late."""

    chance: float = 0.3
    tries: int = 20
    """How many positions are drawn in search of such a pallet."""


AIM = AimParams()
_WORK_A_MOVE = 20  # the fixed cost of a move, in steps played


class Annealer(NamedTuple):
    """costs: a row each for the kept, the tried and the best list. The columns are the time by which deadlines and pins
        are missed, each term of the goal, the number of lots, and the machines' busy time. Rows are compared left to
        right to find the best.
    weights: the energy is the sum of the costs times these. At temperature 0 the energy is not used: a list is kept
        only if it is no worse.
    """

    jobs: JobList
    mover: Mover
    replay: Replay
    costs: Floats
    weights: Floats
    best_entries: Ints
    best_choices: Ints
    state: Records


def new_annealer(instance: Instance, goal: Goal, jobs: JobList, dice: Dice) -> Annealer:
    state, width = np.zeros(1, STATE), len(goal.terms) + 3
    state["has_deadlines"] = instance.has_deadlines
    parts = (new_mover(instance.shop, jobs, dice, instance.has_alternatives), new_replay(instance.shop, jobs))
    costs = (np.zeros((3, width)), np.zeros(width))
    costs[0][BEST] = np.inf
    return Annealer(jobs, *parts, *costs, jobs.entries.copy(), jobs.choices.copy(), state)


@kernel
def anneal(shop: Shop, goal: Goal, annealer: Annealer, budget: int, is_fresh: bool) -> None:
    """Makes moves until the budget of work is spent. If the list `is_fresh`, it is first played and kept as it is."""
    jobs, mover, replay, state = annealer.jobs, annealer.mover, annealer.replay, annealer.state[0]
    change = mover.change[0]
    replay.state[0].work, replay.state[0].busy_weight = 0, annealer.weights[len(annealer.weights) - 1]
    state.energy = _energy(annealer.weights, annealer.costs[KEPT])
    while is_fresh or replay.state[0].work < budget:
        replay.state[0].work += _WORK_A_MOVE
        if is_fresh:
            change.first, change.last, change.reassigned, allowance = 0, len(jobs.entries), 0, np.inf
        else:
            state.moves += 1
            make_change(shop, jobs, mover, _aim(goal, annealer))
            if has_joins(shop):
                keep_parts_first(shop, jobs, mover)
                replay.state[0].work += change.last - change.first
            allowance = -state.temperature * math.log(1 - uniform(mover.dice))
            if not has_changed(jobs, mover):
                continue
        if _passes(shop, goal, annealer, allowance):
            keep_change(jobs, mover)
            if not jobs.by_operation:
                keep_trial(shop, goal, jobs, replay, change.first)
        else:
            if not jobs.by_operation:
                drop_trial(shop, jobs, replay, change.first)
            take_back(jobs, mover)
        is_fresh = False


@inlined
def _aim(goal: Goal, annealer: Annealer) -> int:
    """Draws the position for the next move; now and then that of a pallet that makes its order late."""
    entries, dice = annealer.jobs.entries, annealer.mover.dice
    position = below(dice, len(entries))
    if annealer.replay.state[0].priced_term != NONE and uniform(dice) < AIM.chance:
        for _ in range(AIM.tries):
            if urgency(goal, annealer.replay, entries[position]) > 0:
                break
            position = below(dice, len(entries))
    return position


@inlined
def _passes(shop: Shop, goal: Goal, annealer: Annealer, allowance: float) -> bool:
    """Plays the changed list, and tells whether its energy rises by no more than `allowance`."""
    jobs, replay, change = annealer.jobs, annealer.replay, annealer.mover.change[0]
    if jobs.by_operation:
        replay.state[0].work += len(jobs.entries)
        play_operations(shop, jobs)
        return _is_acceptable(shop, goal, annealer, allowance)
    # At temperature 0 only the first objective may decide early; the estimate also holds the busy time.
    is_tidying = annealer.state[0].temperature == 0 and allowance < np.inf
    is_promising = try_change(shop, goal, jobs, replay, change.first, change.last, 1.0 if is_tidying else allowance)
    return is_promising and _is_acceptable(shop, goal, annealer, allowance)


@inlined
def _energy(weights: Floats, costs: Floats) -> float:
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


@helper
def _is_acceptable(shop: Shop, goal: Goal, annealer: Annealer, allowance: float) -> bool:
    """Scores the played list, notes it if it is the best, and tells whether to keep it.

    Terms without weight are scored only for a list that may be the best.
    """
    jobs, state, weights, tried = annealer.jobs, annealer.state[0], annealer.weights, annealer.costs[TRIED]
    annealer.replay.state[0].work += len(shop.jobs) // 2
    overrun = float(jobs.sums[0].overrun)  # a whole number could overflow
    for job in range(len(shop.jobs) if state.has_deadlines else 0):
        overrun += max(0, jobs.job_end[job] - shop.jobs[job].deadline)
    tried[0], tried[len(tried) - 2], tried[len(tried) - 1] = overrun, jobs.sums[0].lots, jobs.sums[0].busy
    may_be_best = state.temperature == 0 or overrun <= annealer.costs[BEST, 0]
    for index in range(1, len(tried) - 2):
        if weights[index] or may_be_best:
            tried[index] = score(goal, index - 1, jobs.job_end, jobs.sums[0].setup, len(shop.jobs))
        if index == 1 and state.temperature and overrun == annealer.costs[BEST, 0]:
            may_be_best = tried[1] <= annealer.costs[BEST, 1]
    energy = _energy(weights, tried)
    if may_be_best and _compare(tried, annealer.costs[BEST]) < 0:
        _note_best(annealer)
    if state.temperature == 0 and allowance < np.inf:
        if _compare(tried, annealer.costs[KEPT]) > 0:
            return False
    elif energy - state.energy > allowance:
        return False
    state.energy = energy
    for index in range(len(tried)):
        annealer.costs[KEPT, index] = tried[index]
    return True


@inlined
def _note_best(annealer: Annealer) -> None:
    jobs = annealer.jobs
    annealer.state[0].has_new_best = True
    for index in range(annealer.costs.shape[1]):
        annealer.costs[BEST, index] = annealer.costs[TRIED, index]
    for position, job in enumerate(jobs.entries):
        annealer.best_entries[position] = job
    for job in range(len(jobs.choices)):
        for number in range(jobs.choices.shape[1]):
            annealer.best_choices[job, number] = jobs.choices[job, number]
