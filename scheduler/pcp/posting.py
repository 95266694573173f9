"""The posting loop: PCP with relaxation (Cheng & Smith 1995, sections 2.2 and 2.3).

A choice is two edges of which one must be posted. Slacks only ever fall, so each point remembers the most critical of
its choices, and after a posting only the points that moved look at theirs again.
"""

import math
from typing import NamedTuple

import numpy as np

from scheduler.control import Control
from scheduler.pcp.network import Network, is_empty, post, restart, slack, take
from scheduler.timing.kernel import NONE, Floats, Ints, Records, inlined, kernel, record_type

WATCH = record_type("", small="first size open critical")
STATE = record_type("posted deferred next_deferred work")
OPEN, DECIDED, DEFERRED = range(3)
_WORK_A_SLICE = 2_000_000


class Posting(NamedTuple):
    """edges: choice `c` is between edges `2c` and `2c + 1`, and has the `status` at `c`.
    watches: by point, its range of `watched` choices. The first `open` of them may still be open.
    criticality: by point, that of its `critical` choice when it last looked; lower is more critical.
    log: the edges posted, in order. `deferred` lists the choices that neither edge could settle in time.
    """

    edges: Records
    status: np.ndarray
    watches: Records
    watched: np.ndarray
    criticality: Floats
    log: Ints
    deferred: Ints
    earliest: Ints
    latest: Ints
    state: Records


def new_posting(point_count: int, edges: Records) -> Posting:
    count = len(edges) // 2
    choice = np.arange(len(edges)) // 2
    pairs = np.unique(np.concatenate([edges[end].astype(np.int64) * count + choice for end in ("source", "target")]))
    points, watched = np.divmod(pairs, max(count, 1))
    watches = np.zeros(point_count, WATCH)
    watches["size"] = np.bincount(points, minlength=point_count)
    watches["first"] = np.cumsum(watches["size"]) - watches["size"]
    return Posting(
        edges,
        np.zeros(count, np.int8),
        watches,
        watched.astype(np.int32),
        np.empty(point_count),
        log=np.empty(count, np.int64),
        deferred=np.empty(count, np.int64),
        earliest=np.empty(point_count, np.int64),
        latest=np.empty(point_count, np.int64),
        state=np.zeros(1, STATE),
    )


def post_all(network: Network, posting: Posting, earliest: Ints, latest: Ints, control: Control) -> bool:
    """Decide every choice, overrunning `latest` where it must. False if stopped first, or if no order is possible."""
    posting.earliest[:], posting.latest[:] = earliest, latest
    posting.status[:], posting.state[:] = OPEN, 0
    posting.watches["open"] = posting.watches["size"]
    restart(network, earliest, latest)
    while not control.should_stop():
        outcome = _advance(network, posting, _WORK_A_SLICE)
        if outcome != _UNFINISHED:
            return outcome == _FINISHED
    return False


_UNFINISHED, _FINISHED, _FAILED = range(3)


@kernel
def _advance(network: Network, posting: Posting, budget: int) -> int:
    state = posting.state[0]
    state.work = 0
    while state.work < budget:
        if not is_empty(network.changed):
            point = take(network.changed)
            network.points[point].is_changed = False
            choice = _look_again(network, posting, point)
        else:
            point = int(np.argmin(posting.criticality))
            state.work += len(posting.criticality) // 4
            if posting.criticality[point] < np.inf:
                choice = posting.watches[point].critical
                if posting.status[choice] != OPEN:
                    choice = _look_again(network, posting, point)
            elif state.next_deferred < state.deferred:
                choice = posting.deferred[state.next_deferred]
                state.next_deferred += 1
            else:
                return _FINISHED
        if choice != NONE and not _decide(network, posting, choice):
            return _FAILED
    return _UNFINISHED


@inlined
def _slack_of(network: Network, posting: Posting, edge: int) -> int:
    return slack(network, posting.edges[edge].source, posting.edges[edge].target, posting.edges[edge].lag)


@inlined
def _look_again(network: Network, posting: Posting, point: int) -> int:
    """Apply the dominance cases to a point's open choices, and note the most critical of those left."""
    watch, state = posting.watches[point], posting.state[0]
    state.work += watch.open + 1
    least, slot = np.inf, watch.first
    while slot < watch.first + watch.open:
        choice = posting.watched[slot]
        if posting.status[choice] != OPEN:
            watch.open -= 1
            posting.watched[slot] = posting.watched[watch.first + watch.open]
            posting.watched[watch.first + watch.open] = choice
            continue
        one, other = _slack_of(network, posting, 2 * choice), _slack_of(network, posting, 2 * choice + 1)
        if max(one, other) < 0:
            posting.status[choice] = DEFERRED
            posting.deferred[state.deferred] = choice
            state.deferred += 1
        elif min(one, other) < 0:
            if not _decide(network, posting, choice):
                return choice
        else:
            value = _composite(min(one, other), max(one, other), least)
            if value < least:
                least, watch.critical = value, choice
        slot += 1
    posting.criticality[point] = least
    return NONE


@inlined
def _composite(smaller: int, larger: int, cutoff: float) -> float:
    """Biased slack with n1 = 2 and n2 = 3 (Smith & Cheng 1993, equation 8), written so that zero divides nothing."""
    root = math.sqrt(float(smaller) * larger)
    return cutoff if root + smaller >= cutoff else root + (float(smaller) * smaller * larger) ** (1 / 3)


@kernel
def _decide(network: Network, posting: Posting, choice: int) -> bool:
    """Post the edge that leaves more slack, or the other if that one closes a cycle."""
    state = posting.state[0]
    posting.status[choice] = DECIDED
    preferred = 2 * choice + (_slack_of(network, posting, 2 * choice + 1) > _slack_of(network, posting, 2 * choice))
    for edge in (preferred, preferred ^ 1):
        if _post(network, posting, edge):
            posting.log[state.posted] = edge
            state.posted += 1
            return True
        restart(network, posting.earliest, posting.latest)
        for position in range(state.posted):
            _post(network, posting, posting.log[position])
    return False


@inlined
def _post(network: Network, posting: Posting, edge: int) -> bool:
    posting.state[0].work += 8
    return post(network, posting.edges[edge].source, posting.edges[edge].target, posting.edges[edge].lag)
