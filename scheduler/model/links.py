"""The links that `Job.after` makes between jobs.

A job's *parts* are the jobs that it waits for, and it is their *parent*. Jobs with the same `after` share one *join*,
so that work on hundreds of parents of hundreds of parts grows with their sum, and not with their product.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from scheduler.errors import InputError
from scheduler.model.parts import Job

_MOST_NAMED = 20  # jobs of a circle in one message


@dataclass(frozen=True)
class Join:
    """None of the `parents` starts before all of the `parts` have ended."""

    parts: Sequence[str]
    parents: Sequence[str]


def joins_of(jobs: Iterable[Job]) -> list[Join]:
    """Returns the joins, each after all those that its parts wait in. Raises `InputError` for a circle."""
    parents: dict[Sequence[str], list[str]] = {}
    for job in jobs:
        if job.after:
            parents.setdefault(job.after, []).append(job.name)
    joins = [Join(tuple(dict.fromkeys(parts)), names) for parts, names in parents.items()]
    waits_in = {name: index for index, join in enumerate(joins) for name in join.parents}
    earlier = [{waits_in[part]: part for part in join.parts if part in waits_in} for join in joins]
    try:
        return [joins[index] for index in TopologicalSorter(dict(enumerate(earlier))).static_order()]
    except CycleError as error:
        circle = error.args[1][::-1]
        raise _circle_error([earlier[one][other] for one, other in pairwise(circle)]) from None


def _circle_error(names: Sequence[str]) -> InputError:
    if len(names) == 1:
        return InputError(f"Job {names[0]}: after names the job itself.")
    shown = list(names) if len(names) <= _MOST_NAMED else [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} more"]
    return InputError(f"Jobs wait for each other in a circle: {' after '.join([*shown, names[0]])}.")


def with_all_parts(jobs: Sequence[Job], names: Iterable[str]) -> set[str]:
    """Returns these names, and those of all jobs that they wait for, directly or through others."""
    found = set(names)
    for join in reversed(joins_of(jobs)):
        if not found.isdisjoint(join.parents):
            found.update(join.parts)
    return found
