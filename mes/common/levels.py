"""Amounts that change over time, as `(from, amount)` pairs in time order. Before the first pair the amount is 0."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

N = TypeVar("N", int, float)
Levels = Sequence[tuple[int, N]]


def levels_of(spans: Iterable[tuple[int, int, int]]) -> list[tuple[int, int]]:
    """Adds up `(from, to, amount)` spans, which may overlap."""
    changes: dict[int, int] = defaultdict(int)
    for begin, end, amount in spans:
        changes[begin] += amount
        changes[end] -= amount
    levels, level = [], 0
    for time in sorted(changes):
        if changes[time]:
            levels.append((time, level := level + changes[time]))
    return levels


def level_at(levels: Levels[N], time: int) -> N:
    index = bisect_right(levels, time, key=lambda pair: pair[0])
    return levels[index - 1][1] if index else 0


def combined(first: Levels[N], second: Levels[N], combine: Callable[[N, N], N]) -> list[tuple[int, N]]:
    """Applies `combine` to the two amounts at every moment."""
    levels: list[tuple[int, N]] = []
    for time in sorted({time for time, _ in (*first, *second)}):
        level = combine(level_at(first, time), level_at(second, time))
        if level != (levels[-1][1] if levels else 0):
            levels.append((time, level))
    return levels


def stretches(levels: Levels[N], first: int, last: int) -> Iterator[tuple[int, int, N]]:
    """Yields `(from, to, amount)` for each stretch of one amount in the period from `first` to `last`."""
    index = bisect_right(levels, first, key=lambda pair: pair[0])
    while first < last:
        end = min(levels[index][0], last) if index < len(levels) else last
        yield first, end, levels[index - 1][1] if index else 0
        first, index = end, index + 1


def area(levels: Levels[N], first: int, last: int) -> N:
    """Returns the sum of amount times seconds over the period."""
    return sum((end - begin) * amount for begin, end, amount in stretches(levels, first, last))
