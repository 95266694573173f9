"""The loop of precedence constraint posting (PCP) that all its variants share (Cheng & Smith 1995, section 2.2).

A choice is a pair of edges of which one must hold, such as the two orders of two operations on a machine. The loop
takes the most critical open choice, posts one of its edges to the network, and repeats.

Slacks only fall until the search backtracks. So each point remembers its most critical choice, and after a posting
only the points that changed have their choices examined again.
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
from scheduler.pcp.strategy import RESTARTS, OnConflict, Strategy, criticality
from scheduler.runtime.control import Control

CHOICE = record_type("", small="status preferred")
"""status: `OPEN`, `DECIDED` or `DEFERRED`. preferred: the edge to post if both fit, 0 or 1, or NONE."""
WATCH = record_type("", real="weight", small="first size open critical")
"""The choices that involve one point.

first, size: their range in `Posting.watched`. Only the first `open` of them may still be open.
critical: the most critical of them when the point was last examined.
weight: 1 more than the number of dead ends that the point was involved in.
"""
POSTED = record_type("edge changes has_alternative")
"""A posted `edge`.

changes: the length of the network's trail before it, which is where to undo to.
has_alternative: whether backtracking may try the choice's other edge.
"""
STATE = record_type("posted deferred next_deferred dead_ends is_stuck")
"""Where the loop stands.

posted, deferred: how much of `Posting.log` and of `Posting.deferred` is in use.
next_deferred: the index of the next deferred choice to decide.
dead_ends, is_stuck: how many dead ends it has met, and whether it is at one.
"""
OPEN, DECIDED, DEFERRED = range(3)
_WORK_PER_SLICE = 3_000_000  # roughly, inner-loop steps between two checks for a stop


class Outcome(IntEnum):
    UNFINISHED = 0
    SOLVED = 1
    EXHAUSTED = 2
    """Proved: there is no solution, or no further one."""
    GAVE_UP = 3


class Posting(NamedTuple):
    """The choices of one network, and the state of the loop that decides them.

    edges: choice `c` is between edges `2c` and `2c + 1`.
    choices: by choice, a `CHOICE` record.
    watches: by point, a `WATCH` record.
    watched: the choices' indices, grouped by the points that they involve.
    criticality: by point, the measure of its most critical choice when it was last examined; infinite if it had none.
    log: a `POSTED` record for each edge posted, in order.
    deferred: when relaxing, the choices of which neither edge fits the deadlines. They are decided last.
    state, strategy: a single `STATE` record, and a single `STRATEGY` record.
    dice: the random number generator.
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
    """Decides every choice, starting from these earliest and latest `times` of the points.

    `preferred` gives each choice the edge, 0 or 1, to post if both fit.
    """
    while True:
        posting.choices["status"], posting.choices["preferred"] = OPEN, preferred
        posting.state[:], posting.strategy[:] = 0, strategy.as_records()
        posting.watches["open"] = posting.watches["size"]
        if not restart(network, *times, is_strict=strategy.on_conflict != OnConflict.RELAX):
            return Outcome.GAVE_UP if network.state[0]["has_guessed"] else Outcome.EXHAUSTED
        outcome = _run(network, posting, control)
        if not strategy.restarts or posting.state[0]["dead_ends"] <= strategy.most_dead_ends:
            return outcome
        strategy = replace(strategy, most_dead_ends=int(strategy.most_dead_ends * RESTARTS.growth), learns=True)


def post_next(network: Network, posting: Posting, control: Control) -> Outcome:
    """Backtracks from a solution to find the next one."""
    posting.state[0]["is_stuck"] = True
    return _run(network, posting, control)


def _run(network: Network, posting: Posting, control: Control) -> Outcome:
    while not control.should_stop():
        if outcome := Outcome(_advance(network, posting, _WORK_PER_SLICE)):
            return outcome
    return Outcome.GAVE_UP


@kernel
def _advance(network: Network, posting: Posting, budget: int) -> int:
    """Runs the loop until it ends or has done `budget` work, and returns an `Outcome`'s value."""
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
                # Relaxing would extend all deadlines by the overrun. That changes no later decision, so it is skipped.
                _choose_edge(network, posting, posting.deferred[state.next_deferred])
                state.next_deferred += 1
                continue
            if posting.choices[posting.watches[point].critical].status == OPEN:
                _choose_edge(network, posting, _pick_choice(network, posting, point))
                continue
        else:
            point = take(network.changed)
            network.points[point].is_changed = False
        _examine_point(network, posting, point)
    return Outcome.UNFINISHED.value


@inlined
def _slacks(network: Network, posting: Posting, choice: int) -> tuple[int, int]:
    return slack(network, posting.edges[2 * choice]), slack(network, posting.edges[2 * choice + 1])


@inlined
def _criticality(posting: Posting, choice: int, one: int, other: int, cutoff: float) -> float:
    """Returns the measure of a choice with these two slacks. When learning, its points' weights lower it."""
    strategy = posting.strategy[0]
    if not strategy.learns:
        return criticality(strategy, min(one, other), max(one, other), cutoff)
    edge = posting.edges[2 * choice]
    weight = posting.watches[edge.source].weight + posting.watches[edge.target].weight
    return criticality(strategy, min(one, other) + 1, max(one, other) + 1, np.inf) / weight


@inlined
def _examine_point(network: Network, posting: Posting, point: int) -> None:
    """Applies the four dominance cases to a point's open choices, and notes the most critical of those left open.

    If both edges fit, the choice stays open. If only one or only the other fits, that one is posted. If neither fits,
    the choice is deferred when relaxing, and is otherwise a dead end.
    """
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
            _post_edge(network, posting, 2 * choice + (one < 0), as_int64(False))
        elif posting.strategy[0].on_conflict == OnConflict.RELAX:
            posting.choices[choice].status, posting.deferred[state.deferred] = DEFERRED, choice
            state.deferred += 1
        else:
            _mark_dead_end(posting, posting.edges[2 * choice])
    posting.criticality[point] = least


@inlined
def _pick_choice(network: Network, posting: Posting, most_critical: int) -> int:
    """Returns the most critical choice or, with beta, a random one whose measure is within that share of it."""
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
def _choose_edge(network: Network, posting: Posting, choice: int) -> None:
    """Posts a choice's preferred edge, or else the one with more slack.

    With alpha below 1 it sometimes posts the other, the more often the closer the two slacks are. An edge that holds
    already is always taken if the strategy trusts co-slack.
    """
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
    _post_edge(network, posting, 2 * choice + side, as_int64(has_alternative))


@helper
def _post_edge(network: Network, posting: Posting, edge: int, has_alternative: int) -> None:
    """Posts an edge and logs it, and marks a dead end if the network refuses it.

    An edge that seemed to fit can still close a cycle, where slacks are not exact. Without backtracking, the choice's
    other edge is then tried at once.
    """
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
    _mark_dead_end(posting, posting.edges[edge])


@inlined
def _mark_dead_end(posting: Posting, edge: Record) -> None:
    posting.state[0].is_stuck = True
    posting.watches[edge.source].weight += 1
    posting.watches[edge.target].weight += 1


@inlined
def _backtrack(network: Network, posting: Posting) -> bool:
    """Undoes postings back to the last one with an alternative, and posts that. Returns False if there is none."""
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
            _post_edge(network, posting, entry.edge ^ 1, as_int64(False))
            return True
    return False
