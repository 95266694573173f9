"""Simulated annealing on a list of operations, each placed with its crews, tools and load."""

import math
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NONE, Ints, Records, inlined, kernel, record_type
from scheduler.kernels.random import below, uniform
from scheduler.scoring.goal import Goal
from scheduler.search.acceptance import KEPT, Judge, energy_of, verdict
from scheduler.search.with_needs.causes import draw_costly, draw_faulty, trace_back
from scheduler.search.with_needs.listing import Listing
from scheduler.search.with_needs.moves import MoveParams, make_change
from scheduler.search.with_needs.trials import PLAYED, UNCHANGED, Trials, drop_trial, keep_trial, play
from scheduler.timing.board import Board
from scheduler.timing.profiles import is_full
from scheduler.timing.shop import Shop

AIM = record_type("term blocked_count moves_left unfit_pins pin_setups best_count", real="chance unfit_cost")
_WORK_A_MOVE = 10  # the fixed cost of a move, in operations placed
_MOVES_A_PATH = 6


class Annealer(NamedTuple):
    """blocked: the operations on a path to a costly job that wait for others, as `trace_back` lists them.
    best: the best list so far.
    aim: one record. A move has some `chance` of being aimed at that path, which is for the goal's `term` and is traced
        anew when no moves are left. Each unfit operation counts as missing a limit by `unfit_cost`, and so does each of
        the `unfit_pins` that cannot be set up until other work goes before it. The pins alone take `pin_setups`.
    """

    board: Board
    listing: Listing
    trials: Trials
    judge: Judge
    params: MoveParams
    blocked: Ints
    best: Records
    aim: Records


@kernel
def anneal(shop: Shop, goal: Goal, annealer: Annealer, budget: int, is_fresh: bool) -> None:
    """Makes moves until the budget of work is spent. If the trial `is_fresh`, it is first played and kept as it is."""
    board, listing, trials, judge = annealer.board, annealer.listing, annealer.trials, annealer.judge
    change, state = listing.change[0], judge.state[0]
    trials.state[0].work, state.energy = 0, energy_of(judge.weights, judge.costs[KEPT])
    while is_fresh or trials.state[0].work < budget:
        trials.state[0].work += _WORK_A_MOVE
        change.first, change.last, change.stamp = change.count, 0, change.stamp + 1
        if is_fresh:
            change.last, trials.state[0].valid_to, allowance = change.count, 0, np.inf
        else:
            state.moves += 1
            position, blocker = _aim(shop, goal, annealer)
            make_change(shop, listing, annealer.params, position, blocker)
            allowance = -state.temperature * math.log(1 - uniform(listing.dice))
            if not _trim(listing):
                continue
        trials.state[0].weight = judge.weights[1] if goal.terms[0].is_regular and not judge.costs[KEPT, 0] else 0
        outcome = play(shop, goal, board, listing, trials, allowance)
        if outcome == UNCHANGED or (outcome == PLAYED and _is_acceptable(shop, goal, annealer, allowance)):
            board.state[0].lowest = 0 if is_fresh else board.state[0].lowest
            trials.state[0].value = judge.costs[KEPT, 1]
            keep_trial(shop, goal, board, listing, trials)
            annealer.aim[0].moves_left *= outcome == UNCHANGED
        else:
            drop_trial(board, listing, trials)
        is_fresh = False


@inlined
def _aim(shop: Shop, goal: Goal, annealer: Annealer) -> tuple[int, int]:
    """Draws the position for the next move, and that of the operation which holds it up or `NONE`."""
    listing, aim = annealer.listing, annealer.aim[0]
    if uniform(listing.dice) < aim.chance:
        if aim.moves_left == 0:
            slot = draw_faulty(shop, listing) if annealer.judge.costs[KEPT, 0] else NONE
            if slot == NONE and goal.terms[aim.term].is_regular:
                slot = draw_costly(shop, goal, listing, annealer.trials.job_end, aim.term)
            aim.blocked_count, aim.moves_left = trace_back(shop, listing, slot, annealer.blocked), _MOVES_A_PATH
        aim.moves_left -= 1
        if aim.blocked_count:
            row = below(listing.dice, aim.blocked_count)
            return listing.slots[annealer.blocked[row, 0]].position, listing.slots[annealer.blocked[row, 1]].position
    return below(listing.dice, listing.change[0].count), NONE


@inlined
def _trim(listing: Listing) -> bool:
    """Narrows the change to the entries that differ. False if none does."""
    change = listing.change[0]
    if change.count != change.kept_count:
        return True
    while change.first < change.last and _is_kept(listing, change.first):
        change.first += 1
    while change.first < change.last and _is_kept(listing, change.last - 1):
        change.last -= 1
    return change.first < change.last


@inlined
def _is_kept(listing: Listing, position: int) -> bool:
    new, old = listing.trial[position], listing.kept[position]
    return new.job == old.job and new.option == old.option and new.label == old.label


@inlined
def _is_acceptable(shop: Shop, goal: Goal, annealer: Annealer, allowance: float) -> bool:
    """Scores the played list, notes it if it is the best, and tells whether to keep it."""
    board, aim, count = annealer.board, annealer.aim[0], annealer.listing.change[0].count
    totals = board.operations[count - 1].totals
    unfit = totals.unfit + aim.unfit_pins + count * is_full(board.profiles)
    sums = (totals.missed + aim.unfit_cost * unfit, totals.setup + aim.pin_setups, totals.lots, totals.busy)
    is_kept, is_best = verdict(shop, goal, annealer.judge, board.job_end, sums, allowance)
    for position in range(count if is_best else 0):
        own, entry = board.operations[position], annealer.best[position]
        entry.job, entry.option, entry.label, entry.hold, aim.best_count = (
            own.job,
            own.option,
            own.label,
            own.hold,
            count,
        )
    return is_kept
