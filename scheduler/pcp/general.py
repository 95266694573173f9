"""Solves a network with any either-or constraints, by rewriting them as the posting loop's choices between two edges.

A constraint with alternatives 1 to n gets helper points p0 to pn, and pn must be later than p0. So at least one pk is
later than the point before it, which selects alternative k. Each lag of alternative k then becomes one choice: either
the lag holds, or pk is not later than the point before it.
"""

from collections.abc import Sequence

import numpy as np

from scheduler.errors import InputError
from scheduler.kernels.compiling import Records
from scheduler.pcp.graph import new_edges
from scheduler.pcp.network import POINT, new_network
from scheduler.pcp.posting import Outcome, new_posting, post_all
from scheduler.pcp.strategy import Strategy
from scheduler.runtime import stopwatch
from scheduler.runtime.control import Control
from scheduler.timing.calendars import index_calendars

Lag = tuple[int, int, int]
"""(source, target, least): the target is at least `least` after the source."""
_MAX_POINTS = 6000


def solve_network(
    count: int, horizon: int, constraints: Sequence[Sequence[Sequence[Lag]]], time_limit: float
) -> tuple[bool, list[int] | None]:
    """Finds times from 0 to `horizon` for `count` points, of which point 0 is fixed at time 0.

    Each constraint is a list of alternatives, and each alternative a list of lags. Returns whether the search finished
    within the time limit, and the times, or None if it found none.
    """
    given: list[Lag] = []
    choices: list[Lag] = []
    size = count
    for alternatives in constraints:
        if len(alternatives) == 1:
            given += alternatives[0]
        elif list(map(len, alternatives)) == [1, 1]:
            choices += [lags[0] for lags in alternatives]
        else:
            given.append((size, size + len(alternatives), 1))
            for point, lags in enumerate(alternatives, start=size):
                choices += [edge for lag in lags for edge in (lag, (point + 1, point, 0))]
            size += len(alternatives) + 1
    if size > _MAX_POINTS:
        raise InputError(
            f"The problem has {size:,} points, counting those that its alternatives need; the limit is {_MAX_POINTS:,}."
        )

    control = Control(stopwatch.read() + time_limit, lambda: False, lambda stage, fraction: None)
    postable = _edges(choices)
    network = new_network(
        np.zeros(size, POINT), _edges(given), postable, index_calendars([]), with_table=True, stop=control.should_stop
    )
    if control.should_stop():
        return False, None
    latest = np.array([0, *[horizon] * (count - 1), *[horizon + 1] * (size - count)])
    posting = new_posting(size, postable, np.random.default_rng(0))
    outcome = post_all(network, posting, (np.zeros(size, np.int64), latest), Strategy().complete(), control)
    return outcome != Outcome.GAVE_UP, network.cells[: 2 * count : 2].tolist() if outcome == Outcome.SOLVED else None


def _edges(lags: Sequence[Lag]) -> Records:
    return new_edges(*np.array(lags, np.int64).reshape(-1, 3).T)
