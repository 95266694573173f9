"""The one posting loop, for every member of the PCP family (Cheng & Smith 1995, section 2.2).

A choice is two edges of which one must hold. Between dead ends slacks only fall, so each point remembers the most
critical of its choices, and after a posting only the points that moved look at theirs again.
"""

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.compiling import (
    NONE,
    Floats,
    Ints,
    Record,
    Records,
    as_int64,
    helper,
    inlined,
    kernel,
    record_type,
)
from scheduler.kernels.random import Dice, new_dice, uniform
from scheduler.pcp.graph import is_empty, take
from scheduler.pcp.network import Network, co_slack, mark_changed, post, restart, retract, slack, undo
from scheduler.pcp.strategy import OnConflict, Strategy, criticality
from scheduler.runtime.control import Control

CHOICE = record_type("", small="status preferred")
WATCH = record_type("", real="weight", small="first size open critical")
POSTED = record_type("edge changes has_alternative")
STATE = record_type("posted deferred next_deferred dead_ends is_stuck")
OPEN, DECIDED, DEFERRED = range(3)
_WORK_A_SLICE = 3_000_000


class Outcome(IntEnum):
    UNFINISHED = 0
    SOLVED = 1
    EXHAUSTED = 2
    """Proved: there is no solution, or no further one."""
    GAVE_UP = 3


class Posting(NamedTuple):
    """edges: choice `c` is between edges `2c` and `2c + 1`. It may have a `preferred` one, 0 or 1.
    watches: by point, its range of `watched` choices, of which the first `open` may still be open.
    criticality: by point, that of its `critical` choice when it last looked.
    log: the edges posted, each with the length of the network's trail before it.
    deferred: the choices that neither edge could settle in time, when relaxing.
    """

    edges: Records
    choices: Records
    watches: Records
    watched: NDArray[np.int32]
    criticality: Floats
    log: Records
    deferred: Ints
    state: Records
    strategy: Records
    dice: Dice


def new_posting(point_count: int, edges: Records, random: np.random.Generator) -> Posting:
    count = len(edges) // 2
    ends = np.sort(np.c_[edges["source"], edges["target"]].reshape(count, 4))
    is_new = np.diff(ends, prepend=NONE) != 0
    points, watched = ends[is_new], np.nonzero(is_new)[0]
    watches = np.zeros(point_count, WATCH)
    watches["size"], watches["weight"] = np.bincount(points, minlength=point_count), 1
    watches["first"] = np.cumsum(watches["size"]) - watches["size"]
    return Posting(
        edges,
        np.zeros(count, CHOICE),
        watches,
        watched[np.argsort(points, kind="stable")].astype(np.int32),
        np.empty(point_count),
        np.empty(count, POSTED),
        np.empty(count, np.int64),
        np.zeros(1, STATE),
        Strategy().as_records(),
        new_dice(random),
    )


def post_all(
    network: Network,
    posting: Posting,
    times: tuple[Ints, Ints],
    strategy: Strategy,
    control: Control,
    preferred: Ints | int = NONE,
) -> Outcome:
    """Decide every choice, starting from these earliest and latest `times`."""
    while True:
        posting.choices["status"], posting.choices["preferred"] = OPEN, preferred
        posting.state[:], posting.strategy[:] = 0, strategy.as_records()
        posting.watches["open"] = posting.watches["size"]
        if not restart(network, *times, is_strict=strategy.on_conflict != OnConflict.RELAX):
            return Outcome.GAVE_UP if network.state[0]["has_guessed"] else Outcome.EXHAUSTED
        outcome = _run(network, posting, control)
        if not strategy.restarts or posting.state[0]["dead_ends"] <= strategy.most_dead_ends:
            return outcome
        strategy = replace(strategy, most_dead_ends=strategy.most_dead_ends * 3 // 2, learns=True)


def post_next(network: Network, posting: Posting, control: Control) -> Outcome:
    """Backtrack from a solution to the next."""
    posting.state[0]["is_stuck"] = True
    return _run(network, posting, control)


def _run(network: Network, posting: Posting, control: Control) -> Outcome:
    while not control.should_stop():
        if outcome := Outcome(_advance(network, posting, _WORK_A_SLICE)):
            return outcome
    return Outcome.GAVE_UP


@kernel
def _advance(network: Network, posting: Posting, budget: int) -> int:
    state, strategy, progress = posting.state[0], posting.strategy[0], network.state[0]
    progress.work = 0
    while progress.work < budget:
        if state.is_stuck:
            state.dead_ends += 1
            can_go_back = strategy.on_conflict == OnConflict.BACKTRACK and not progress.has_forgotten
            if not can_go_back or state.dead_ends > strategy.most_dead_ends:
                return Outcome.GAVE_UP.value
            if not _backtrack(network, posting):
                return Outcome.GAVE_UP.value if progress.has_guessed else Outcome.EXHAUSTED.value
            continue
        if is_empty(network.changed):
            point = as_int64(np.argmin(posting.criticality))
            progress.work += len(posting.criticality) // 4
            if posting.criticality[point] == np.inf:
                if state.next_deferred == state.deferred:
                    return Outcome.SOLVED.value
                # Moving all deadlines by the overrun would change no later decision, so none is moved.
                _choose(network, posting, posting.deferred[state.next_deferred])
                state.next_deferred += 1
                continue
            if posting.choices[posting.watches[point].critical].status == OPEN:
                _choose(network, posting, _pick(network, posting, point))
                continue
        else:
            point = take(network.changed)
            network.points[point].is_changed = False
        _look_again(network, posting, point)
    return Outcome.UNFINISHED.value


@inlined
def _slacks(network: Network, posting: Posting, choice: int) -> tuple[int, int]:
    return slack(network, posting.edges[2 * choice]), slack(network, posting.edges[2 * choice + 1])


@inlined
def _criticality(posting: Posting, choice: int, one: int, other: int, cutoff: float) -> float:
    strategy = posting.strategy[0]
    if not strategy.learns:
        return criticality(strategy, min(one, other), max(one, other), cutoff)
    edge = posting.edges[2 * choice]
    weight = posting.watches[edge.source].weight + posting.watches[edge.target].weight
    return criticality(strategy, min(one, other) + 1, max(one, other) + 1, np.inf) / weight


@inlined
def _look_again(network: Network, posting: Posting, point: int) -> None:
    """Apply the four dominance cases to a point's open choices, and note the most critical of those left."""
    watch, state = posting.watches[point], posting.state[0]
    network.state[0].work += 2 * watch.open + 2
    least, slot = np.inf, watch.first
    while slot < watch.first + watch.open and not state.is_stuck:
        choice = as_int64(posting.watched[slot])
        if posting.choices[choice].status != OPEN:
            watch.open -= 1
            posting.watched[slot] = posting.watched[watch.first + watch.open]
            posting.watched[watch.first + watch.open] = choice
            continue
        slot += 1
        one, other = _slacks(network, posting, choice)
        if min(one, other) >= 0:
            value = _criticality(posting, choice, one, other, least)
            if value < least:
                least, watch.critical = value, choice
        elif max(one, other) >= 0:
            _decide(network, posting, 2 * choice + (one < 0), as_int64(False))
        elif posting.strategy[0].on_conflict == OnConflict.RELAX:
            posting.choices[choice].status, posting.deferred[state.deferred] = DEFERRED, choice
            state.deferred += 1
        else:
            _get_stuck(posting, posting.edges[2 * choice])
    posting.criticality[point] = least


@inlined
def _pick(network: Network, posting: Posting, most_critical: int) -> int:
    """The most critical choice or, with beta, any that comes within that share of it."""
    picked, seen = as_int64(posting.watches[most_critical].critical), 0
    band = posting.criticality[most_critical] * (1 + posting.strategy[0].beta)
    for point in range(len(posting.watches) if posting.strategy[0].beta > 0 else 0):
        watch = posting.watches[point]
        for slot in range(watch.first, watch.first + (watch.open if posting.criticality[point] <= band else 0)):
            choice = as_int64(posting.watched[slot])
            one, other = _slacks(network, posting, choice)
            if posting.choices[choice].status == OPEN and _criticality(posting, choice, one, other, np.inf) <= band:
                seen += 1
                picked = choice if uniform(posting.dice) * seen < 1 else picked
    return picked


@helper
def _choose(network: Network, posting: Posting, choice: int) -> None:
    """Post the preferred edge, or else that with more slack. With alpha, sometimes the other if they are alike."""
    strategy = posting.strategy[0]
    one, other = _slacks(network, posting, choice)
    side, has_alternative = as_int64(other > one), True
    if min(one, other) >= 0:
        if posting.choices[choice].preferred != NONE:
            side = as_int64(posting.choices[choice].preferred)
        if strategy.alpha < 1 and uniform(posting.dice) + strategy.alpha < (min(one, other) + 1) / (
            max(one, other) + 1
        ):
            side = 1 - side
        for settled in range(2 if strategy.trusts_co_slack else 0):
            if co_slack(network, posting.edges[2 * choice + settled]) >= 0:
                side, has_alternative = settled, False
    _decide(network, posting, 2 * choice + side, as_int64(has_alternative))


@helper
def _decide(network: Network, posting: Posting, edge: int, has_alternative: int) -> None:
    """Slacks that are not exact can hide a cycle. Without backtracking, the other edge is then tried at once."""
    state, progress = posting.state[0], network.state[0]
    keeps_history = posting.strategy[0].on_conflict == OnConflict.BACKTRACK
    if not keeps_history:
        progress.changes, progress.has_forgotten = 0, False
    entry = posting.log[state.posted]
    entry.edge, entry.changes, entry.has_alternative = edge, progress.changes, has_alternative
    state.posted += 1
    progress.work += 8
    posting.choices[edge // 2].status = DECIDED
    if post(network, posting.edges[edge]):
        return
    if not keeps_history and not progress.has_forgotten:
        retract(network, posting.edges[edge])
        undo(network, entry.changes)
        entry.edge = edge ^ 1
        if post(network, posting.edges[entry.edge]):
            return
    _get_stuck(posting, posting.edges[edge])


@inlined
def _get_stuck(posting: Posting, edge: Record) -> None:
    posting.state[0].is_stuck = True
    posting.watches[edge.source].weight += 1
    posting.watches[edge.target].weight += 1


@inlined
def _backtrack(network: Network, posting: Posting) -> bool:
    """Go back to the last free decision and take its other edge. False if there is none."""
    state = posting.state[0]
    while state.posted:
        state.posted -= 1
        entry = posting.log[state.posted]
        retract(network, posting.edges[entry.edge])
        posting.choices[entry.edge // 2].status = OPEN
        if entry.has_alternative:
            undo(network, entry.changes)
            for point in range(len(posting.watches)):
                posting.watches[point].open = posting.watches[point].size
                mark_changed(network, point)
            state.is_stuck = False
            _decide(network, posting, entry.edge ^ 1, as_int64(False))
            return True
    return False
