"""The rule `after`: a job *arrives* for its first step when it is released and its parts have ended.

Whoever times jobs keeps an array of `join_ends`, which begin at 0, and takes parts before their parents:

    previous_end = arrival(shop, join_ends, job)
    ...
    pass_on(shop, join_ends, job, end)
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NONE, Ints, Records, helper, inlined, kernel, record_type
from scheduler.timing.shop import Shop

QUEUE = record_type("awaited front back")


def new_join_ends(shop: Shop) -> Ints:
    return np.zeros(len(shop.joins.ranges), np.int64)


def arrivals(shop: Shop, join_ends: Ints) -> Ints:
    """Returns `arrival` for every job."""
    return np.maximum(shop.jobs["release"], np.append(join_ends, 0)[shop.jobs["join"]])


def parts_among(shop: Shop, jobs: Ints) -> Ints:
    """Counts, for each join, how many of its parts are among these jobs."""
    is_among = np.zeros(max(len(shop.jobs), len(shop.joins.ranges)), np.int64)
    is_among[jobs] = 1
    totals = np.r_[0, np.cumsum(is_among[shop.joins.members])]
    return totals[shop.joins.ranges["parts_to"]] - totals[shop.joins.ranges["parts_from"]]


@inlined
def has_joins(shop: Shop) -> bool:
    return len(shop.joins.ranges) > 0


@inlined
def fed_by(shop: Shop, job: int) -> range:
    """Returns where the joins of which the job is a part stand in `joins.members`."""
    return range(shop.jobs[job].feeds_from, shop.jobs[job].feeds_to)


@inlined
def arrival(shop: Shop, join_ends: Ints, job: int) -> int:
    own = shop.jobs[job]
    return own.release if own.join == NONE else max(own.release, join_ends[own.join])


@inlined
def pass_on(shop: Shop, join_ends: Ints, job: int, end: int) -> None:
    """Tells the job's parents that it lasts until `end` at least."""
    if has_joins(shop):
        for slot in fed_by(shop, job):
            join = shop.joins.members[slot]
            join_ends[join] = max(join_ends[join], end)


class Sorter(NamedTuple):
    """Scratch space for `sort_parts_first`.

    queues: for each join, how many entries are still `awaited`, and the list of the positions that wait for them.
    behind: for each position, the next in its list.
    order: the result.
    """

    queues: Records
    behind: Ints
    order: Ints


def new_sorter(shop: Shop, length: int) -> Sorter:
    queues = np.zeros(len(shop.joins.ranges), QUEUE)
    queues["front"] = NONE
    return Sorter(queues, *np.empty((2, length), np.int64))


def parts_first(shop: Shop, jobs: Ints, pulls_parts: bool = False) -> Ints | slice:
    """Returns the order that puts each parent's entries in a list of jobs behind all entries of its parts.

    A parent that comes too early moves back to just behind its last part. With `pulls_parts`, the parts move forward
    instead. Nothing else moves, and a job may have many entries or none.
    """
    if not len(shop.joins.ranges):
        return slice(None)
    sorter = new_sorter(shop, len(jobs))
    _parts_first(shop, np.ascontiguousarray(jobs), sorter, pulls_parts)
    return sorter.order


@kernel
def _parts_first(shop: Shop, jobs: Ints, sorter: Sorter, pulls_parts: bool) -> None:
    sort_parts_first(shop, jobs, sorter, pulls_parts)


@helper
def sort_parts_first(shop: Shop, jobs: Ints, sorter: Sorter, pulls_parts: bool) -> None:
    """`parts_first`, for kernels. Pulling parts is the same work from the list's end, with the links turned round."""
    queues, members = sorter.queues, shop.joins.members
    for job in jobs:
        first, last = _joins(shop, job, not pulls_parts)
        for join in members[first:last]:
            queues[join].awaited += 1
    count = done = 0
    for turn in range(len(jobs)):
        count += _list_or_queue(shop, jobs, sorter, pulls_parts, len(jobs) - 1 - turn if pulls_parts else turn, count)
        while done < count:
            first, last = _joins(shop, jobs[sorter.order[done]], not pulls_parts)
            done += 1
            for join in members[first:last]:
                queue = queues[join]
                queue.awaited -= 1
                while queue.awaited == 0 and queue.front != NONE:
                    position, queue.front = queue.front, sorter.behind[queue.front]
                    count += _list_or_queue(shop, jobs, sorter, pulls_parts, position, count)
    for index in range(count // 2 if pulls_parts else 0):
        sorter.order[index], sorter.order[count - 1 - index] = sorter.order[count - 1 - index], sorter.order[index]


@inlined
def _joins(shop: Shop, job: int, are_fed: bool) -> tuple[int, int]:
    """Returns the range in `members` of the joins that the job feeds, or else of the one that it waits in."""
    own = shop.jobs[job]
    return (own.feeds_from, own.feeds_to) if are_fed else (max(own.join, 0), own.join + 1)


@inlined
def _list_or_queue(shop: Shop, jobs: Ints, sorter: Sorter, pulls_parts: bool, position: int, count: int) -> bool:
    """Lists a position as the `count`-th and returns True, or queues it at a join that holds it up."""
    first, last = _joins(shop, jobs[position], pulls_parts)
    for join in shop.joins.members[first:last]:
        queue = sorter.queues[join]
        if queue.awaited:
            if queue.front == NONE:
                queue.front = position
            else:
                sorter.behind[queue.back] = position
            queue.back, sorter.behind[position] = position, NONE
            return False
    sorter.order[count] = position
    return True
