"""Finds the hard limits that a timed sequencing misses: deadlines, pins and maximum waits."""

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.compiling import NONE, Ints
from scheduler.timing.sequencing import Sequencing, Timing
from scheduler.timing.shop import Shop


def time_missed(shop: Shop, sequencing: Sequencing, timing: Timing) -> Ints:
    """Returns, for each job, the total time by which it misses its deadline and its pins."""
    missed = np.maximum(timing.job_end - shop.jobs["deadline"], 0)
    if len(shop.pins):
        np.add.at(missed, sequencing.job, _late_for_pins(shop, sequencing, timing))
    return missed


def waits_too_long(shop: Shop, sequencing: Sequencing, timing: Timing) -> NDArray[np.bool_]:
    """Tells, for each operation, whether it breaks its maximum wait."""
    times, max_wait = timing.operations, shop.steps["max_wait"][shop.options["step"][sequencing.option]]
    return times["start"] - times["end"][times["job_before"]] > max_wait


def broken_waits_and_pins(shop: Shop, sequencing: Sequencing, timing: Timing) -> set[tuple[int, int]]:
    """Returns the job and option of each operation that starts too late for its maximum wait or its pin."""
    is_broken = waits_too_long(shop, sequencing, timing) | (_late_for_pins(shop, sequencing, timing) > 0)
    broken = sequencing.take(np.flatnonzero(is_broken))
    return set(zip(broken.job.tolist(), broken.option.tolist(), strict=True))


def _late_for_pins(shop: Shop, sequencing: Sequencing, timing: Timing) -> Ints:
    pins = shop.steps["pin"][shop.options["step"][sequencing.option]]
    return (timing.operations["start"] - pins) * (pins != NONE)
