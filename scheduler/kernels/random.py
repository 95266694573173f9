"""Random numbers for kernels. The state is an array, so each thread has its own and a seed repeats a search."""

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.compiling import inlined

Dice = NDArray[np.uint64]
"""The state of a random number generator, in an array of one element."""


def new_dice(random: np.random.Generator) -> Dice:
    return random.integers(1, 2**63, size=1, dtype=np.uint64)


@inlined
def uniform(dice: Dice) -> float:
    """Returns a random number in [0, 1), from Knuth's 64-bit linear congruential generator."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(dice[0] >> np.uint64(11))) * 2.0**-53


@inlined
def below(dice: Dice, limit: int) -> int:
    """Returns a random whole number from 0 to `limit - 1`."""
    return int(uniform(dice) * limit)
