"""When work can advance on a machine with given crews and tools, if nothing else takes them. Plain Python.

A *stretch* is a time in which work, once begun, can go on. It ends where there are too few of a resource, and for
unbroken work at any pause.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum, auto
from itertools import product
from math import prod
from operator import itemgetter

from scheduler.model.amounts import ONE, millionths
from scheduler.model.parts import Machine
from scheduler.model.resources import Need, Phase, Resource

FOR_EVER = 2**62
_MOST_CHOICES = 500
_FROM, _TO = itemgetter(0), itemgetter(1)

Taken = Sequence[tuple[Resource, int]]
"""Resources, each with the amount taken of it in millionths."""


class State(Enum):
    WORKING = auto()
    PAUSED = auto()
    SHORT = auto()
    """A resource has less than the amount taken, at a time when the work would use it."""


def choices(
    needs: Sequence[Need], resources: Mapping[str, Resource], phase: Phase, chosen: Sequence[str] = ()
) -> Iterator[Taken]:
    """Yields each way to meet the needs in that phase; only one, if a resource is `chosen` for each need.

    If there are too many ways to try, the needs with the most resources are left out.
    """
    offered = [(name,) for name in chosen] if chosen else [need.resources for need in needs]
    wanted = [
        (names, millionths(need.amount)) for names, need in zip(offered, needs, strict=True) if need.covers(phase)
    ]
    while len(wanted) > 1 and prod(len(names) for names, _ in wanted) > _MOST_CHOICES:
        wanted.remove(max(wanted, key=lambda each: len(each[0])))
    for picked in product(*(names for names, _ in wanted)):
        amounts = dict.fromkeys(picked, 0)
        for name, (_, amount) in zip(picked, wanted, strict=True):
            amounts[name] += amount
        yield [(resources[name], amount) for name, amount in amounts.items()]


def has_too_many_choices(needs: Sequence[Need], phase: Phase) -> bool:
    """Tells whether `choices` may leave a need out."""
    counts = [len(need.resources) for need in needs if need.covers(phase)]
    return len(counts) > 1 and prod(counts) > _MOST_CHOICES


def capacity_at(resource: Resource, moment: int) -> tuple[int, int]:
    """Returns the capacity in millionths, and when it next changes."""
    steps = resource.steps
    index = max(1, bisect_right(steps, moment, key=_FROM))
    return steps[index - 1][1] * ONE, steps[index][0] if index < len(steps) else FOR_EVER


def timeline(machine: Machine, taken: Taken, moment: int) -> Iterator[tuple[int, int, State]]:
    """Yields spans with their state, from `moment` on. The last one lasts `FOR_EVER`."""
    breaks = machine.breaks
    while moment < FOR_EVER:
        index = bisect_right(breaks, moment, key=_TO)
        is_paused = index < len(breaks) and breaks[index][0] <= moment
        until = breaks[index][is_paused] if index < len(breaks) else FOR_EVER
        lacks_people = lacks_tools = False
        for resource, amount in taken:
            capacity, change = capacity_at(resource, moment)
            until = min(until, change)
            if capacity < amount:
                is_paused |= resource.is_crew and not capacity
                lacks_people |= resource.is_crew
                lacks_tools |= not resource.is_crew
        is_short = lacks_tools or (lacks_people and not is_paused)
        yield moment, until, State.SHORT if is_short else State.PAUSED if is_paused else State.WORKING
        moment = until


def ends_stretch(state: State, unbroken: bool) -> bool:
    return state is State.SHORT or (unbroken and state is State.PAUSED)


def first_fit(machine: Machine, taken: Taken, unbroken: bool, ready: int, length: int) -> tuple[int, int] | None:
    """Returns the start and end of work of a `length` above 0, in the first stretch from `ready` on that holds it."""
    start, left = None, length
    for begin, end, state in timeline(machine, taken, ready):
        if state is State.WORKING:
            start = begin if start is None else start
            if left <= end - begin:
                return start, begin + left
            left -= end - begin
        elif ends_stretch(state, unbroken):
            start, left = None, length
    return None
