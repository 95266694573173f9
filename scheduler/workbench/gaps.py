"""Moves work up into the gaps of a shop with needs, without delaying any other work.

With machines alone, that is just timing it again. With crews and tools, an operation that moves up may take the time in
which a later one was to be set up.
"""

from itertools import count

import numpy as np

from scheduler.kernels.compiling import Ints
from scheduler.timing.after import parts_first
from scheduler.timing.limits import broken_waits_and_pins
from scheduler.timing.sequencing import Sequencing, Timing, as_placed
from scheduler.timing.shop import Shop
from scheduler.timing.simulate import simulate

_MOST_MENDS = 20  # after these, all work stays where it is from the first delay on


def faults(shop: Shop, sequencing: Sequencing, timing: Timing) -> set[tuple[int, int]]:
    """Returns the job and option of each operation that breaks a maximum wait or a pin, or lacks a resource."""
    unfit = sequencing.take(timing.unfit)
    return broken_waits_and_pins(shop, sequencing, timing) | {
        *zip(unfit.job.tolist(), unfit.option.tolist(), strict=True)
    }


def in_time_order(shop: Shop, sequencing: Sequencing, timing: Timing) -> Ints:
    order = np.lexsort((timing.operations["end"], timing.operations["start"]))
    return order[parts_first(shop, sequencing.job[order])]


def close_gaps(shop: Shop, sequencing: Sequencing, timing: Timing, not_before: Ints) -> tuple[Sequencing, Timing]:
    """Returns times that are no later than these, with the same loads and resources."""
    order = in_time_order(shop, sequencing, timing)
    placed, old = as_placed(sequencing, timing).take(order), timing.operations[order]
    holds = np.minimum(not_before[order], old["start"])
    for attempt in count():
        if not (is_free := holds < old["start"]).any():
            break
        closed = simulate(shop, placed, holds)
        new = closed.operations
        is_harmed = (new["start"] > old["start"]) | (closed.resources != placed.resources).any(axis=1)
        is_harmed |= new["end"] > old["end"]
        if not is_harmed.any():
            if faults(shop, placed, closed) <= faults(shop, sequencing, timing):
                return placed, closed
            break
        first = int(is_harmed.argmax())
        is_later = is_free & (old["end"] > old["setup_start"][first])
        in_the_way = is_free & (new["start"] < old["start"]) & (new["end"] > old["setup_start"][first])
        in_the_way[first:] = False
        held = in_the_way if attempt < _MOST_MENDS and in_the_way.any() else in_the_way | is_later
        if not held.any():
            break
        holds[held] = old["start"][held]
    return sequencing, timing
