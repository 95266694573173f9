"""Edges between time points, and the containers that a network keeps them and its points in."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scheduler.kernels.compiling import NEVER, Ints, Records, inlined, record_type

EDGE = record_type("lag floor", small="source target kind")
LINKS = record_type("", small="first fixed count")
ARC = record_type("lag", small="point kind")

MAX_LAG = -1
"""As `LAG`, but it only keeps the target from being too early for its job's next step: it puts nothing in order."""
LAG = 0
"""target >= source + lag. An edge that is posted also makes target >= floor."""
WAIT = 1
"""On the clock, the target's start >= the source's end + lag."""
MAX_WAIT = 2
"""On the clock, the target's end >= the source's start + lag, which is negative."""


class Ring(NamedTuple):
    """A first-in, first-out queue of points. `ends` holds how many were ever taken and ever put."""

    slots: Ints
    ends: Ints


class Adjacency(NamedTuple):
    """A point's arcs are `links.count` from `links.first` on. The first `links.fixed` are not posted but given."""

    links: Records
    arcs: Records


def new_edges(sources: ArrayLike, targets: ArrayLike, lags: ArrayLike, kind: int = LAG) -> Records:
    edges = np.empty(np.size(sources), EDGE)
    edges["source"], edges["target"], edges["lag"], edges["kind"], edges["floor"] = sources, targets, lags, kind, -NEVER
    return edges


def new_adjacency(size: int, edges: Records, postable: Records, own_end: str, other_end: str) -> Adjacency:
    links = np.zeros(size, LINKS)
    links["fixed"] = np.bincount(edges[own_end], minlength=size)
    room = links["fixed"] + np.bincount(postable[own_end], minlength=size)
    links["first"] = np.cumsum(room) - room
    arcs = np.empty(room.sum(), ARC)
    edges = edges[np.argsort(edges[own_end], kind="stable")]
    slots = links["first"][edges[own_end]] + np.arange(len(edges)) - np.searchsorted(edges[own_end], edges[own_end])
    arcs["point"][slots], arcs["lag"][slots], arcs["kind"][slots] = edges[other_end], edges["lag"], edges["kind"]
    return Adjacency(links, arcs)


def new_ring(size: int) -> Ring:
    return Ring(np.empty(1 << size.bit_length(), np.int64), np.zeros(2, np.int64))


@inlined
def is_empty(ring: Ring) -> bool:
    return ring.ends[0] == ring.ends[1]


@inlined
def take(ring: Ring) -> int:
    ring.ends[0] += 1
    return ring.slots[ring.ends[0] & (len(ring.slots) - 1)]


@inlined
def put(ring: Ring, point: int) -> None:
    ring.ends[1] += 1
    ring.slots[ring.ends[1] & (len(ring.slots) - 1)] = point
