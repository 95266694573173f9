"""A temporal network: time points, lags between them, and each point's earliest and latest time.

A point that stands for the start of an operation counts in its machine's working time. Lags on one machine are then
plain sums however many breaks they span, and only a hand-over to another machine passes through the clock.
"""

from typing import NamedTuple

import numpy as np

from scheduler.timing.kernel import Ints, Records, inlined, kernel, record_type
from scheduler.timing.working_time import Calendars, clock_end, clock_start, to_working

POINT = record_type("earliest latest", small="is_queued is_changed")
SITE = record_type("machine duration")
LINKS = record_type("", small="first fixed count")
ARC = record_type("lag", small="point kind")
EDGE = record_type("lag", small="source target kind")

LAG = 0
"""target >= source + lag"""
WAIT = 1
"""On the clock, the target's start >= the source's end + lag."""


class Ring(NamedTuple):
    """A first-in, first-out queue of points. `ends` holds how many were ever taken and ever put."""

    slots: Ints
    ends: Ints


class Adjacency(NamedTuple):
    """A point's arcs are `links.count` from `links.first` on. The first `links.fixed` are not posted but given."""

    links: Records
    arcs: Records


class Network(NamedTuple):
    """`sites` says which operation each point starts. `changed` collects the points whose times have moved."""

    points: Records
    sites: Records
    forward: Adjacency
    backward: Adjacency
    pending: Ring
    changed: Ring
    calendars: Calendars


def new_network(sites: Records, edges: Records, postable: Records, calendars: Calendars) -> Network:
    """A network with the given `edges` and room for the `postable` ones. Call `restart` before use."""
    size = len(sites)
    return Network(
        np.zeros(size, POINT),
        sites,
        _adjacency(size, edges, postable, "source", "target"),
        _adjacency(size, edges, postable, "target", "source"),
        _new_ring(size),
        _new_ring(size),
        calendars,
    )


def _new_ring(size: int) -> Ring:
    return Ring(np.empty(1 << size.bit_length(), np.int64), np.zeros(2, np.int64))


def _adjacency(size: int, edges: Records, postable: Records, own_end: str, other_end: str) -> Adjacency:
    links = np.zeros(size, LINKS)
    links["fixed"] = np.bincount(edges[own_end], minlength=size)
    room = links["fixed"] + np.bincount(postable[own_end], minlength=size)
    links["first"] = np.cumsum(room) - room
    arcs = np.zeros(room.sum(), ARC)
    edges = edges[np.argsort(edges[own_end], kind="stable")]
    slots = links["first"][edges[own_end]] + np.arange(len(edges)) - np.searchsorted(edges[own_end], edges[own_end])
    arcs["point"][slots], arcs["lag"][slots], arcs["kind"][slots] = edges[other_end], edges["lag"], edges["kind"]
    return Adjacency(links, arcs)


@inlined
def is_empty(ring: Ring) -> bool:
    return ring.ends[0] == ring.ends[1]


@inlined
def take(ring: Ring) -> int:
    ring.ends[0] += 1
    return ring.slots[ring.ends[0] & (len(ring.slots) - 1)]


@inlined
def _put(ring: Ring, point: int) -> None:
    ring.ends[1] += 1
    ring.slots[ring.ends[1] & (len(ring.slots) - 1)] = point


@inlined
def _moved(network: Network, index: int) -> None:
    point = network.points[index]
    if not point.is_queued:
        point.is_queued = True
        _put(network.pending, index)
    if not point.is_changed:
        point.is_changed = True
        _put(network.changed, index)


@kernel
def restart(network: Network, earliest: Ints, latest: Ints) -> None:
    """Drop every posted edge and start from these times."""
    network.pending.ends[0], network.changed.ends[0] = network.pending.ends[1], network.changed.ends[1]
    for index in range(len(network.points)):
        point = network.points[index]
        point.earliest, point.latest, point.is_queued, point.is_changed = earliest[index], latest[index], False, False
        network.forward.links[index].count = network.forward.links[index].fixed
        network.backward.links[index].count = network.backward.links[index].fixed
        _moved(network, index)
    _push_forward(network, len(network.points))
    for index in range(len(network.points) - 1, -1, -1):
        _moved(network, index)
    _pull_back(network)


@inlined
def slack(network: Network, source: int, target: int, lag: int) -> int:
    """The time to spare if the lag were posted (Smith & Cheng 1993, equation 3)."""
    return network.points[target].latest - network.points[source].earliest - lag


@kernel
def post(network: Network, source: int, target: int, lag: int) -> bool:
    """Add an edge and propagate it. False if it closes a cycle, after which the network must be restarted."""
    _add_arc(network.forward, source, target, lag)
    _add_arc(network.backward, target, source, lag)
    before, after = network.points[source], network.points[target]
    if before.earliest + lag > after.earliest:
        after.earliest = before.earliest + lag
        _moved(network, target)
        if not _push_forward(network, source):
            return False
    if after.latest - lag < before.latest:
        before.latest = after.latest - lag
        _moved(network, source)
        _pull_back(network)
    return True


@inlined
def _add_arc(adjacency: Adjacency, point: int, other: int, lag: int) -> None:
    links = adjacency.links[point]
    arc = adjacency.arcs[links.first + links.count]
    arc.point, arc.lag, arc.kind = other, lag, LAG
    links.count += 1


@inlined
def _push_forward(network: Network, origin: int) -> bool:
    """Raise earliest times from the pending points on. False if that comes round to `origin`."""
    while not is_empty(network.pending):
        index = take(network.pending)
        if index == origin:
            return False
        point, links = network.points[index], network.forward.links[index]
        point.is_queued = False
        for slot in range(links.first, links.first + links.count):
            arc = network.forward.arcs[slot]
            earliest = point.earliest + arc.lag
            if arc.kind == WAIT:
                site = network.sites[index]
                end = clock_end(network.calendars, site.machine, point.earliest + site.duration)
                earliest = to_working(network.calendars, network.sites[arc.point].machine, end + arc.lag)
            if earliest > network.points[arc.point].earliest:
                network.points[arc.point].earliest = earliest
                _moved(network, arc.point)
    return True


@inlined
def _pull_back(network: Network) -> None:
    while not is_empty(network.pending):
        index = take(network.pending)
        point, links = network.points[index], network.backward.links[index]
        point.is_queued = False
        for slot in range(links.first, links.first + links.count):
            arc = network.backward.arcs[slot]
            latest = point.latest - arc.lag
            if arc.kind == WAIT:
                start = clock_start(network.calendars, network.sites[index].machine, point.latest)
                site = network.sites[arc.point]
                latest = to_working(network.calendars, site.machine, start - arc.lag) - site.duration
            if latest < network.points[arc.point].latest:
                network.points[arc.point].latest = latest
                _moved(network, arc.point)
