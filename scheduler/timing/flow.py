"""Which way work flows between the machines."""

from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import Ints
from scheduler.timing.shop import Shop


class Flow(NamedTuple):
    """Work never goes from a machine to one of a lower `level`; machines on a common loop share theirs.

    A machine `is_last` if no pallet goes from it to another step.
    """

    level: Ints
    is_last: Ints
    has_loops: bool


def machine_flow(shop: Shop) -> Flow:
    """Derives the levels from the routes, upstream first. Formula 15 of Kulcsár & Erdélyi lists them in reverse."""
    machines = shop.options["machine"].tolist()
    groups = [frozenset(machines[first:last]) for first, last in shop.steps[["options_from", "options_to"]].tolist()]
    last_first = np.flatnonzero(shop.steps["steps_after"])[::-1]
    links = dict.fromkeys((groups[step], groups[step + 1]) for step in last_first)
    downstream, before = [0] * len(shop.machines), None  # sets of machines, as bits
    while downstream != before:
        before = downstream.copy()
        for sources, targets in links:
            bits = reduce(or_, (downstream[machine] | 1 << machine for machine in targets))
            for machine in sources:
                downstream[machine] |= bits
    # A machine reaches more than any that it feeds, unless they share a loop and so reach the same.
    reach = [bits | 1 << machine for machine, bits in enumerate(downstream)]
    levels = {bits: level for level, bits in enumerate(sorted(set(reach), key=lambda bits: (-bits.bit_count(), bits)))}
    return Flow(
        np.array([levels[bits] for bits in reach], np.int64),
        np.array([bits == 0 for bits in downstream], np.int64),
        any(bits >> machine & 1 for machine, bits in enumerate(downstream)),
    )
