"""Dispatch rules: which of the pallets waiting at a machine goes next. The lowest priority value wins."""

import math

from scheduler.kernels.compiling import NEVER, Record, inlined

RULES = ("spt", "lpt", "lft", "eft", "mor", "lor", "edd", "covert", "atc")
SPT, LPT, LFT, EFT, MOR, LOR, EDD, COVERT, ATC = range(len(RULES))

# Vepsalainen & Morton (1987): a step is expected to wait WAITING times its length, and a rule looks LOOK_AHEAD ahead.
WAITING = 2.0
LOOK_AHEAD = 2.0
# Stands in for a missing due time: later than any, yet small enough for a float to tell one time unit from the next.
_FAR = 2.0**50


@inlined
def priority(rule: int, pallet: Record, now: int, setup: int, end: int, mean_duration: float) -> float:
    """Returns the pallet's priority. `setup` and `end` are its step's if it went next; only EFT is given the `end`."""
    due = _FAR if pallet.due == NEVER else float(pallet.due)
    if rule == SPT:
        return float(pallet.duration)
    if rule == LPT:
        return -float(pallet.duration)
    if rule == LFT:
        return due - pallet.least_after
    if rule == EFT:
        return float(end)
    if rule == MOR:
        return -float(pallet.steps_after)
    if rule == LOR:
        return float(pallet.steps_after)
    if rule == EDD:
        return due
    # Both cost rules weigh the cost of delay against the time for which the step holds the machine.
    worth = pallet.weight / max(setup + pallet.duration, 1)
    slack = due - now - pallet.duration - pallet.least_after
    if rule == COVERT:
        expected_wait = LOOK_AHEAD * WAITING * max(pallet.duration + pallet.least_after, 1)
        return -worth * max(0.0, 1 - max(slack, 0.0) / expected_wait)
    # ATC's logarithm ranks the same, and still tells pallets apart whose slack would make the index underflow.
    local_slack = max(slack - WAITING * pallet.least_after, 0.0)
    return local_slack / (LOOK_AHEAD * max(mean_duration, 1.0)) - math.log(max(worth, 1e-300))
