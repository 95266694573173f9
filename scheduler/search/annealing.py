"""Simulated annealing on a list of jobs."""

import math
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NONE, Ints, helper, inlined, kernel
from scheduler.kernels.random import Dice, below, uniform
from scheduler.scoring.goal import Goal
from scheduler.scoring.instance import Instance
from scheduler.search.acceptance import KEPT, Judge, energy_of, new_judge, verdict
from scheduler.search.lists import JobList, play_operations
from scheduler.search.mover import Mover, has_changed, keep_change, keep_parts_first, new_mover, take_back
from scheduler.search.moves import make_change
from scheduler.search.replay import Replay, drop_trial, keep_trial, new_replay, try_change, urgency
from scheduler.timing.after import has_joins
from scheduler.timing.shop import Shop


class AimParams(NamedTuple):
    """How moves are aimed at the pallets that make their orders late."""

    chance: float = 0.3
    tries: int = 20
    """How many positions are drawn in search of such a pallet."""


AIM = AimParams()
_WORK_A_MOVE = 20  # the fixed cost of a move, in steps played


class Annealer(NamedTuple):
    jobs: JobList
    mover: Mover
    replay: Replay
    judge: Judge
    best_entries: Ints
    best_choices: Ints


def new_annealer(instance: Instance, goal: Goal, jobs: JobList, dice: Dice) -> Annealer:
    parts = (new_mover(instance.shop, jobs, dice, instance.has_alternatives), new_replay(instance.shop, jobs))
    return Annealer(jobs, *parts, new_judge(instance, goal), jobs.entries.copy(), jobs.choices.copy())


@kernel
def anneal(shop: Shop, goal: Goal, annealer: Annealer, budget: int, is_fresh: bool) -> None:
    """Makes moves until the budget of work is spent. If the list `is_fresh`, it is first played and kept as it is."""
    jobs, mover, replay, state = annealer.jobs, annealer.mover, annealer.replay, annealer.judge.state[0]
    change = mover.change[0]
    replay.state[0].work, replay.state[0].busy_weight = 0, annealer.judge.weights[len(annealer.judge.weights) - 1]
    state.energy = energy_of(annealer.judge.weights, annealer.judge.costs[KEPT])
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
    is_tidying = annealer.judge.state[0].temperature == 0 and allowance < np.inf
    is_promising = try_change(shop, goal, jobs, replay, change.first, change.last, 1.0 if is_tidying else allowance)
    return is_promising and _is_acceptable(shop, goal, annealer, allowance)


@helper
def _is_acceptable(shop: Shop, goal: Goal, annealer: Annealer, allowance: float) -> bool:
    """Scores the played list, notes it if it is the best, and tells whether to keep it."""
    jobs, sums = annealer.jobs, annealer.jobs.sums[0]
    annealer.replay.state[0].work += len(shop.jobs) // 2
    totals = (float(sums.overrun), sums.setup, sums.lots, sums.busy)
    is_kept, is_best = verdict(shop, goal, annealer.judge, jobs.job_end, totals, allowance)
    if is_best:
        _note_best(annealer)
    return is_kept


@inlined
def _note_best(annealer: Annealer) -> None:
    jobs = annealer.jobs
    for position, job in enumerate(jobs.entries):
        annealer.best_entries[position] = job
    for job in range(len(jobs.choices)):
        for number in range(jobs.choices.shape[1]):
            annealer.best_choices[job, number] = jobs.choices[job, number]
