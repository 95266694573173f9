"""The data structures of a temporal network: edges between time points, adjacency lists, and a queue of points."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scheduler.kernels.compiling import NEVER, Ints, Records, inlined, record_type

EDGE = record_type("lag floor", small="source target kind")
"""A constraint that keeps point `target` at least `lag` after point `source`, in one of the four kinds below.

floor: a time that the target may not be earlier than, once the edge is posted.
"""
LINKS = record_type("", small="first fixed count")
"""A point's range of arcs: `count` of them from index `first`. The first `fixed` were given, and the rest posted."""
ARC = record_type("lag", small="point kind")
"""An edge as seen from one of its ends. `point` is the other end."""

MAX_LAG = -1
"""A maximum wait, as an edge back from a step to the one before. It propagates as `LAG` does, but is no precedence."""
LAG = 0
"""target >= source + lag. An edge that is posted also makes target >= floor."""
WAIT = 1
"""A minimum wait, in clock time rather than working time: the target's start >= the source's end + lag."""
MAX_WAIT = 2
"""A maximum wait, in clock time: the target's end >= the source's start + lag, where the lag is negative."""


class Ring(NamedTuple):
    """A first-in, first-out queue of points, in a ring buffer.

    slots: the buffer, whose length is a power of two.
    ends: how many points have been taken so far, and how many put.
    """

    slots: Ints
    ends: Ints


class Adjacency(NamedTuple):
    """Adjacency lists in one direction: `links` holds each point's range in `arcs`."""

    links: Records
    arcs: Records


def new_edges(sources: ArrayLike, targets: ArrayLike, lags: ArrayLike, kind: int = LAG) -> Records:
    edges = np.empty(np.size(sources), EDGE)
    edges["source"], edges["target"], edges["lag"], edges["kind"], edges["floor"] = sources, targets, lags, kind, -NEVER
    return edges


def new_adjacency(size: int, edges: Records, postable: Records, own_end: str, other_end: str) -> Adjacency:
    """Returns the adjacency lists of `size` points, with the given `edges` and room for the `postable` ones.

    An edge is listed under its `own_end`: "source" for forward lists, and "target" for backward ones.
    """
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
