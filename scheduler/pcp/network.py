"""A temporal network: time points, lags between them, and what follows from those, kept up to date and undoable.

Each point has an earliest and a latest time. While every lag points forward, those give exact slacks. A maximum
separation is a lag that points back; exact slacks then need the least separation of every pair of points, which is the
shortest-path table of Cheng & Smith (1995, section 2.1) with its signs turned. Paths through the origin are left out of
that table, since the earliest and latest times already stand for them. So a deadline can be overrun; a lag cannot.

A point that stands for the start of an operation counts in its machine's working time. Lags on one machine are then
plain sums however many breaks they span, and only a hand-over to another machine passes through the clock.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import (
    NEVER,
    NONE,
    Ints,
    Record,
    Records,
    as_int64,
    helper,
    inlined,
    kernel,
    record_type,
)
from scheduler.pcp.graph import LAG, MAX_WAIT, WAIT, Adjacency, Ring, is_empty, new_adjacency, new_ring, put, take
from scheduler.timing.calendars import Calendars
from scheduler.timing.placing import earliest_after, latest_before

POINT = record_type("duration", small="machine is_queued is_changed")
CHANGE = record_type("cell old")
STATE = record_type("table_size rounds_allowed is_strict changes has_forgotten has_guessed work")
UNRELATED = -NEVER // 4
_TRAIL_LENGTH = 1 << 21
_CELLS_A_SLICE = 10**8
_ROUNDS_OVER_BREAKS = 30
_ROUNDS_IN_A_PROOF = 5000


class Network(NamedTuple):
    """cells: each point's earliest and latest time, then the table of least separations if there is one.
    given_table: that table before anything was posted.
    changed: the points whose times or separations have moved.
    trail: the cells' old values. If it overflows, the network `has_forgotten` and cannot be undone.
    state: one record. If `is_strict`, no latest time may be overrun. Breaks can end a cycle of lags after some rounds;
        a posting that is refused after `rounds_allowed` might have been possible, and the network `has_guessed`.
    """

    points: Records
    cells: Ints
    given_table: Ints
    forward: Adjacency
    backward: Adjacency
    pending: Ring
    changed: Ring
    trail: Records
    state: Records
    calendars: Calendars


def new_network(
    points: Records,
    edges: Records,
    postable: Records,
    calendars: Calendars,
    with_table: bool,
    stop: Callable[[], bool] = lambda: False,
) -> Network:
    """Makes a network with the given `edges` and room for the `postable` ones. A table cannot hold waits over breaks.

    Filling a large table takes seconds. If `stop` interrupts that, the network must not be used.
    """
    size = len(points) * with_table
    table = np.full((size, size), UNRELATED)
    np.fill_diagonal(table, 0)
    rounds = _ROUNDS_OVER_BREAKS * bool((edges["kind"] == MAX_WAIT).any())
    network = Network(
        points,
        np.concatenate((np.zeros(2 * len(points), np.int64), table.ravel())),
        table.ravel(),
        new_adjacency(len(points), edges, postable, "source", "target"),
        new_adjacency(len(points), edges, postable, "target", "source"),
        new_ring(len(points)),
        new_ring(len(points)),
        np.empty(_TRAIL_LENGTH, CHANGE),
        np.array([(size, rounds, 0, 0, 0, 0, 0)], STATE),
        calendars,
    )
    at_once = max(1, _CELLS_A_SLICE // max(size, 1) ** 2)
    for first in range(0, len(edges), at_once):
        if not stop():
            _fill_table(network, edges[first : first + at_once])
    network.given_table[:] = network.cells[2 * len(points) :]
    return network


def restart(network: Network, earliest: Ints, latest: Ints, is_strict: bool) -> bool:
    """Drops every posted edge and starts from these times. False if the given edges already cannot hold."""
    count = len(network.points)
    network.cells[: 2 * count : 2], network.cells[1 : 2 * count : 2] = earliest, latest
    network.cells[2 * count :] = network.given_table
    network.state[0]["is_strict"] = is_strict
    return _propagate_all(network)


def be_thorough(network: Network) -> None:
    """For proofs: follows a cycle of lags over breaks much further before guessing."""
    network.state[0]["rounds_allowed"] = _ROUNDS_IN_A_PROOF * bool(network.state[0]["rounds_allowed"])


@inlined
def earliest(network: Network, point: int) -> int:
    return network.cells[2 * point]


@inlined
def latest(network: Network, point: int) -> int:
    return network.cells[2 * point + 1]


@inlined
def _cell(network: Network, source: int, target: int) -> int:
    return (2 + source) * len(network.points) + target


@inlined
def least_separation(network: Network, source: int, target: int) -> int:
    """Returns the least that `target - source` can be, whatever the deadlines."""
    return network.cells[_cell(network, source, target)] if network.state[0].table_size else UNRELATED


@inlined
def slack(network: Network, edge: Record) -> int:
    """Returns the time to spare if the edge were posted (Smith & Cheng 1993, equation 3; setups: Oddi et al. 2010)."""
    spare = latest(network, edge.target) - max(earliest(network, edge.source) + edge.lag, edge.floor)
    return min(spare, -least_separation(network, edge.target, edge.source) - edge.lag)


@inlined
def co_slack(network: Network, edge: Record) -> int:
    """Returns the co-slack, which is zero or more if the edge holds already."""
    by_times = earliest(network, edge.target) - latest(network, edge.source)
    spare = max(by_times, least_separation(network, edge.source, edge.target)) - edge.lag
    return min(spare, earliest(network, edge.target) - edge.floor)


@helper
def post(network: Network, edge: Record) -> bool:
    """Adds an edge and propagates it. Returns False if it cannot hold; it must then still be retracted."""
    _add_arc(network.forward, edge.source, edge.target, edge.lag)
    _add_arc(network.backward, edge.target, edge.source, edge.lag)
    if network.state[0].table_size and not _tighten_table(network, edge):
        return False
    _raise(network, edge.target, max(earliest(network, edge.source) + edge.lag, edge.floor))
    # The table has ruled out cycles; without it, one shows when the edge's own source is raised.
    if not is_empty(network.pending) and not _push(network, NONE if network.state[0].table_size else edge.source):
        return False
    _lower(network, edge.source, latest(network, edge.target) - edge.lag)
    return is_empty(network.pending) or _pull(network)


@inlined
def retract(network: Network, edge: Record) -> None:
    """Takes out the edge posted last. `undo` restores the times."""
    network.forward.links[edge.source].count -= 1
    network.backward.links[edge.target].count -= 1


@helper
def undo(network: Network, changes: int) -> None:
    """Goes back to when the trail held this many changes."""
    state = network.state[0]
    for position in range(state.changes - 1, changes - 1, -1):
        network.cells[network.trail[position].cell] = network.trail[position].old
    state.changes = changes
    while not is_empty(network.pending):
        network.points[take(network.pending)].is_queued = False


@inlined
def mark_changed(network: Network, point: int) -> None:
    if not network.points[point].is_changed:
        network.points[point].is_changed = True
        put(network.changed, point)


@inlined
def _add_arc(adjacency: Adjacency, point: int, other: int, lag: int) -> None:
    links = adjacency.links[point]
    arc = adjacency.arcs[links.first + links.count]
    arc.point, arc.lag, arc.kind = other, lag, LAG
    links.count += 1


@inlined
def _set(network: Network, cell: int, value: int) -> None:
    state = network.state[0]
    if state.changes < len(network.trail):
        network.trail[state.changes].cell, network.trail[state.changes].old = cell, network.cells[cell]
        state.changes += 1
    else:
        state.has_forgotten = True
    network.cells[cell] = value


@inlined
def _moved(network: Network, point: int) -> None:
    mark_changed(network, point)
    if not network.points[point].is_queued:
        network.points[point].is_queued = True
        put(network.pending, point)


@inlined
def _raise(network: Network, point: int, time: int) -> None:
    if time > earliest(network, point):
        _set(network, 2 * point, time)
        _moved(network, point)


@inlined
def _lower(network: Network, point: int, time: int) -> None:
    if time < latest(network, point):
        _set(network, 2 * point + 1, time)
        _moved(network, point)


@helper
def _tighten_table(network: Network, edge: Record) -> bool:
    """Updates all separations for a new edge. A row changes only if its point gets further from the target."""
    cells, size = network.cells, len(network.points)
    if cells[_cell(network, edge.target, edge.source)] + edge.lag > 0:
        return False
    if cells[_cell(network, edge.source, edge.target)] >= edge.lag:
        return True
    onward = _cell(network, edge.target, 0)
    for point in range(size):
        row = _cell(network, point, 0)
        to_target = cells[row + edge.source] + edge.lag
        if cells[row + edge.source] > UNRELATED and to_target > cells[row + edge.target]:
            mark_changed(network, point)
            network.state[0].work += size // 4
            for other in range(size):
                if to_target + cells[onward + other] > cells[row + other] and cells[onward + other] > UNRELATED:
                    _set(network, row + other, to_target + cells[onward + other])
    return True


@kernel
def _fill_table(network: Network, edges: Records) -> None:
    """Enters the given edges. A contradiction among them is left for `restart` to find."""
    for index in range(len(edges) if network.state[0].table_size else 0):
        _tighten_table(network, edges[index])


@kernel
def _propagate_all(network: Network) -> bool:
    count, state = len(network.points), network.state[0]
    state.changes = 0
    undo(network, state.changes)
    for point in range(count):
        network.forward.links[point].count = network.forward.links[point].fixed
        network.backward.links[point].count = network.backward.links[point].fixed
        _moved(network, point)
    state.has_guessed = False
    holds = _push(network, as_int64(NONE))
    for point in range(count - 1, -1, -1):
        _moved(network, point)
    holds = holds and _pull(network)
    state.changes, state.has_forgotten = 0, False
    return holds


@inlined
def _most_visits(network: Network) -> int:
    """Without a cycle, a first-in, first-out propagation takes each point at most once for each point."""
    return (len(network.points) + 1) * len(network.points) + 100 * network.state[0].rounds_allowed


@inlined
def _sides(arc: Record, source: Record, target: Record) -> tuple[tuple[int, int], tuple[int, int]]:
    """A minimum wait runs from the source's end to the target's start, and a maximum wait from start to end."""
    source_offset, target_offset = (source.duration, 0) if arc.kind == WAIT else (0, target.duration)
    return (as_int64(source.machine), source_offset), (as_int64(target.machine), target_offset)


@helper
def _push(network: Network, origin: int) -> bool:
    """Raises earliest times from the pending points on."""
    state, calendars = network.state[0], network.calendars
    rounds, visits = 0, 0
    while not is_empty(network.pending):
        index = take(network.pending)
        point, links, time = network.points[index], network.forward.links[index], earliest(network, index)
        point.is_queued = False
        if state.is_strict and time > latest(network, index):
            return False
        rounds, visits = rounds + (index == origin), visits + 1
        if rounds > state.rounds_allowed or visits > _most_visits(network):
            state.has_guessed |= state.rounds_allowed > 0
            return False
        state.work += links.count
        for slot in range(links.first, links.first + links.count):
            arc = network.forward.arcs[slot]
            implied = time + arc.lag
            if arc.kind > LAG:
                source, target = _sides(arc, point, network.points[arc.point])
                implied = earliest_after(calendars, time, source, arc.lag, target)
            _raise(network, arc.point, implied)
    return True


@helper
def _pull(network: Network) -> bool:
    """Lowers latest times from the pending points on."""
    state, calendars = network.state[0], network.calendars
    visits = 0
    while not is_empty(network.pending):
        index = take(network.pending)
        point, links, time = network.points[index], network.backward.links[index], latest(network, index)
        point.is_queued = False
        visits += 1
        if visits > _most_visits(network):
            state.has_guessed = True
            return False
        state.work += links.count
        for slot in range(links.first, links.first + links.count):
            arc = network.backward.arcs[slot]
            implied = time - arc.lag
            if arc.kind > LAG:
                source, target = _sides(arc, network.points[arc.point], point)
                implied = latest_before(calendars, time, target, arc.lag, source)
            _lower(network, arc.point, implied)
    return True
