"""The options of the posting loop."""

import math
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from scheduler.kernels.compiling import NEVER, Record, Records, inlined, record_type

STRATEGY = record_type("on_conflict measure most_dead_ends learns trusts_co_slack", real="n second_n alpha beta")


class OnConflict(IntEnum):
    """What to do when neither edge of a choice fits (Cheng & Smith 1995, section 2.3)."""

    FAIL = 0
    RELAX = 1
    BACKTRACK = 2


class Measure(IntEnum):
    """How critical a choice is, from the slacks of its two edges (Smith & Cheng 1993)."""

    MIN = 0
    TIE_BREAK = 1
    BIASED = 2
    COMPOSITE = 3


@dataclass(frozen=True)
class Strategy:
    """n, second_n: the roots in biased slack, and in the composite's two parts.
    alpha, beta: the randomisation of Oddi et al. (2010, section 5.1). At 1 and 0 there is none.
    learns: choices between points that were involved in dead ends count as more critical.
    restarts: after `most_dead_ends`, begin again, learning, and allow half as many more.
    trusts_co_slack: a choice of which one edge already holds is settled. Without it every order is enumerated.
    """

    on_conflict: OnConflict = OnConflict.RELAX
    measure: Measure = Measure.COMPOSITE
    most_dead_ends: int = NEVER
    restarts: bool = False
    learns: bool = False
    trusts_co_slack: bool = True
    n: float = 2
    second_n: float = 3
    alpha: float = 1
    beta: float = 0

    def as_records(self) -> Records:
        return np.array([tuple(getattr(self, name) for name in STRATEGY.names or ())], STRATEGY)

    def complete(self) -> "Strategy":
        """The same measure in a search that ends only with a solution or a proof."""
        return replace(self, on_conflict=OnConflict.BACKTRACK, most_dead_ends=50, restarts=True)


@inlined
def criticality(strategy: Record, smaller: int, larger: int, cutoff: float) -> float:
    """Lower is more critical. Each measure is at least the smaller slack, and may stop at `cutoff`."""
    if smaller >= cutoff or strategy.measure == Measure.MIN:
        return float(smaller)
    if strategy.measure == Measure.TIE_BREAK:
        return smaller + math.log1p(larger) / 64
    value = _biased(float(smaller), float(larger), strategy.n)
    if strategy.measure == Measure.BIASED:
        return value
    return cutoff if value + smaller >= cutoff else value + _biased(float(smaller), float(larger), strategy.second_n)


@inlined
def _biased(smaller: float, larger: float, n: float) -> float:
    """The smaller slack over the n-th root of the slacks' similarity, written so that zero divides nothing."""
    if n == 2 or smaller == 0:
        return math.sqrt(smaller * larger)
    return smaller * (larger / smaller) ** (1 / n)
