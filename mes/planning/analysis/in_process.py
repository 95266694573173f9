"""Work in progress: a pallet is in process from its first start to its last end."""

import numpy as np
from numpy.typing import NDArray


def peak(starts: NDArray, ends: NDArray) -> tuple[int, int]:
    """Returns the largest number of pallets in process at once, and the first time at which it is reached."""
    starts = np.sort(starts)
    counts = np.arange(1, len(starts) + 1) - np.searchsorted(np.sort(ends), starts, side="right")
    return int(counts.max()), int(starts[counts.argmax()])


def covered_by(starts: NDArray, ends: NDArray, moments: NDArray) -> NDArray:
    """Returns, for each moment, the total length of the spans up to then. Overlapping spans each count in full."""

    def elapsed(times: NDArray) -> NDArray:
        times = np.sort(times)
        passed = np.searchsorted(times, moments)
        return passed * moments - np.r_[0, np.cumsum(times)][passed]

    return elapsed(starts) - elapsed(ends)
