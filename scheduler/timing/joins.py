"""The links between jobs as arrays. `model/links.py` explains parts, parents and joins."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records, record_type
from scheduler.model.links import joins_of
from scheduler.model.parts import Job

JOIN = record_type("parts_from parts_to parents_from parents_to")


class Joins(NamedTuple):
    """ranges: where each join's parts and parents stand in `members`. A join comes after all that its parts wait in.
    members: first each join's own index, so that the join which a job waits in is a range here too. Then the joins'
        parts and parents, and the joins that each job feeds.
    """

    ranges: Records
    members: Ints


def index_joins(jobs: Sequence[Job], records: Records) -> Joins:
    """Returns the joins, and enters in the jobs' `records` which they wait in and which they feed."""
    joins, numbers = joins_of(jobs), {job.name: index for index, job in enumerate(jobs)}
    members, ranges = list(range(len(joins))), []
    waits_in, fed = [NONE] * len(jobs), dict[int, list[int]]()
    for index, join in enumerate(joins):
        parts, parents = ([numbers[name] for name in names] for names in (join.parts, join.parents))
        middle = len(members) + len(parts)
        ranges.append((len(members), middle, middle, middle + len(parents)))
        members += parts + parents
        for part in parts:
            fed.setdefault(part, []).append(index)
        for parent in parents:
            waits_in[parent] = index
    records["join"] = waits_in
    for part, own in fed.items():
        records["feeds_from"][part], records["feeds_to"][part] = len(members), len(members) + len(own)
        members += own
    return Joins(np.array(ranges, JOIN), np.array(members, np.int64))


def parts_of(joins: Joins, join: int) -> Ints:
    return joins.members[joins.ranges["parts_from"][join] : joins.ranges["parts_to"][join]]


def parents_of(joins: Joins, join: int) -> Ints:
    return joins.members[joins.ranges["parents_from"][join] : joins.ranges["parents_to"][join]]


def limits_from_parents(joins: Joins, limits: NDArray, lengths: NDArray | None = None) -> NDArray:
    """Returns the limit that each job inherits: the least of its parents' limits, each less that parent's length.

    A parent passes on what it inherits too. A job that inherits nothing gets `NEVER`.
    """
    inherited, own, members = [NEVER] * len(limits), limits.tolist(), joins.members.tolist()
    spans = [0] * len(limits) if lengths is None else lengths.tolist()
    for parts_from, parts_to, parents_from, parents_to in reversed(joins.ranges.tolist()):
        least = min(min(own[job], inherited[job]) - spans[job] for job in members[parents_from:parents_to])
        if least < NEVER // 2:
            for part in members[parts_from:parts_to]:
                inherited[part] = min(inherited[part], least)
    return np.array(inherited, limits.dtype)
