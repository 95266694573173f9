"""The machines' breaks as arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, Ints, Records, record_type
from scheduler.model.parts import Machine

BREAK = record_type("start end closed_before")
_MOST_BUCKETS = 2048


class Calendars(NamedTuple):
    """breaks: machine by machine, in time order. Each machine's list ends with a break that starts at `NEVER`.
        `closed_before` is the total length of the machine's earlier breaks.
    first_break: an index that saves a binary search for every operation. Time is cut into buckets, and
        `first_break[machine, t >> bucket_bits]` is the first break that ends after the bucket of `t` begins.
    """

    breaks: Records
    first_break: Ints
    bucket_bits: int


def index_calendars(machines: Sequence[Machine]) -> Calendars:
    spans = [_merged(machine.breaks) for machine in machines]
    last_start = max((own[-1][0] for own in spans if own), default=0)
    bucket_bits = (last_start // _MOST_BUCKETS).bit_length()
    bucket_starts = np.arange((last_start >> bucket_bits) + 1) << bucket_bits
    first_break = np.empty((len(machines), len(bucket_starts)), np.int64)
    rows: list[tuple[int, int, int]] = []
    for machine, own in enumerate(spans):
        first_break[machine] = len(rows) + np.searchsorted([end for _, end in own], bucket_starts, side="right")
        closed = 0
        for start, end in [*own, (NEVER, NEVER)]:
            rows.append((start, end, closed))
            closed += end - start
    return Calendars(np.array(rows, BREAK), first_break, bucket_bits)


def _merged(breaks: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """Drops what lies before time 0 and joins breaks that touch, so that the machine works at every break's end."""
    spans: list[tuple[int, int]] = []
    for start, end in breaks:
        if spans and spans[-1][1] == start:
            spans[-1] = (spans[-1][0], end)
        elif end > 0:
            spans.append((max(start, 0), end))
    return spans
