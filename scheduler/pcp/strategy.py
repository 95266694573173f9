"""The options of the posting loop, and its measures of how critical a choice is."""

import math
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from scheduler.kernels.compiling import NEVER, Record, Records, inlined, record_type

STRATEGY = record_type("on_conflict measure most_dead_ends learns trusts_co_slack", real="n second_n alpha beta")


class OnConflict(IntEnum):
    """What to do when neither edge of a choice fits (Cheng & Smith 1995, section 2.3)."""

    FAIL = 0
    """Give up."""
    RELAX = 1
    """Put the choice off until all others are made, and then overrun the deadlines."""
    BACKTRACK = 2
    """Undo the last free decision, and take its other edge."""


class SlackMeasure(IntEnum):
    """How critical a choice is, from the slacks of its two edges (Smith & Cheng 1993)."""

    MIN = 0
    """The smaller slack."""
    TIE_BREAK = 1
    """The smaller slack, with ties broken by the larger."""
    BIASED = 2
    """The smaller slack, raised the more the two slacks differ."""
    COMPOSITE = 3
    """The sum of two biased slacks with different roots."""


@dataclass(frozen=True)
class RestartParams:
    """When a complete search starts afresh."""

    first_dead_ends: int = 50
    """The dead ends allowed before the first restart."""
    growth: float = 1.5
    """Each restart allows this many times as many as the one before."""


RESTARTS = RestartParams()


@dataclass(frozen=True)
class Strategy:
    """How the posting loop picks and decides choices, and what it does at a dead end.

    most_dead_ends: backtracking gives up after this many.
    restarts: whether it then starts again, with `learns` on and more dead ends allowed.
    learns: whether choices between points that were involved in dead ends count as more critical.
    trusts_co_slack: whether a choice is settled, with no alternative to go back to, if one of its edges holds already.
        Without this, every order is enumerated.
    n, second_n: the root in biased slack, and that in the second term of the composite measure.
    alpha, beta: the randomisation of Oddi et al. (2010, section 5.1). An alpha below 1 sometimes posts the other edge;
        a beta above 0 picks at random among the choices that are nearly the most critical.
    """

    on_conflict: OnConflict = OnConflict.RELAX
    measure: SlackMeasure = SlackMeasure.COMPOSITE
    most_dead_ends: int = NEVER
    restarts: bool = False
    learns: bool = False
    trusts_co_slack: bool = True
    n: float = 2
    second_n: float = 3
    alpha: float = 1
    beta: float = 0

    def as_records(self) -> Records:
        """Returns the strategy as one `STRATEGY` record, for the kernels."""
        return np.array([tuple(getattr(self, name) for name in STRATEGY.names or ())], STRATEGY)

    def complete(self) -> "Strategy":
        """Returns this strategy as a complete search: one that ends only with a solution or a proof of none."""
        return replace(self, on_conflict=OnConflict.BACKTRACK, most_dead_ends=RESTARTS.first_dead_ends, restarts=True)


@inlined
def criticality(strategy: Record, smaller: int, larger: int, cutoff: float) -> float:
    """Returns a choice's measure from its two slacks. Lower is more critical.

    No measure is below the smaller slack. To save work, a value of `cutoff` or more may not be exact.
    """
    if smaller >= cutoff or strategy.measure == SlackMeasure.MIN:
        return float(smaller)
    if strategy.measure == SlackMeasure.TIE_BREAK:
        return smaller + math.log1p(larger) / 64
    value = _biased(float(smaller), float(larger), strategy.n)
    if strategy.measure == SlackMeasure.BIASED:
        return value
    return cutoff if value + smaller >= cutoff else value + _biased(float(smaller), float(larger), strategy.second_n)


@inlined
def _biased(smaller: float, larger: float, n: float) -> float:
    """Returns `smaller / (smaller / larger) ** (1 / n)`, rearranged so that it never divides by zero."""
    if n == 2 or smaller == 0:
        return math.sqrt(smaller * larger)
    return smaller * (larger / smaller) ** (1 / n)
