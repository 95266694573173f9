"""Work pauses over a machine's breaks. These functions convert between the clock and a machine's working time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, Ints, Records, inlined, record_type
from scheduler.model.parts import Machine

BREAK = record_type("start end closed_before")
_MOST_BUCKETS = 2048


class Calendars(NamedTuple):
    """Every machine's breaks in a row, each machine's closed by one that starts `NEVER`.

    `closed_before` is the length of the machine's earlier breaks. `first_break[machine, t >> bucket_bits]` is the
    first break that ends after that bucket of time begins, which spares a binary search for every operation.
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
    """The breaks from time zero on, with those that touch made one, so that a break's end is working time."""
    spans: list[tuple[int, int]] = []
    for start, end in breaks:
        if spans and spans[-1][1] == start:
            spans[-1] = (spans[-1][0], end)
        elif end > 0:
            spans.append((max(start, 0), end))
    return spans


@inlined
def next_break(calendars: Calendars, machine: int, moment: int) -> int:
    """The index of the machine's first break that ends after `moment`, which must be before `NEVER`."""
    bucket = min(max(moment, 0) >> calendars.bucket_bits, calendars.first_break.shape[1] - 1)
    index = calendars.first_break[machine, bucket]
    while calendars.breaks[index].end <= moment:
        index += 1
    return index


@inlined
def to_working(calendars: Calendars, machine: int, moment: int) -> int:
    """How long the machine's calendar has been open by `moment`."""
    pause = calendars.breaks[next_break(calendars, machine, moment)]
    return min(moment, pause.start) - pause.closed_before


@inlined
def clock_start(calendars: Calendars, machine: int, working: int) -> int:
    """The clock time at which work begins that starts at this working time: after a break, not before it."""
    index = next_break(calendars, machine, working)
    while calendars.breaks[index].start - calendars.breaks[index].closed_before <= working:
        index = next_break(calendars, machine, working + calendars.breaks[index + 1].closed_before)
    return working + calendars.breaks[index].closed_before


@inlined
def clock_end(calendars: Calendars, machine: int, working: int, duration: int) -> int:
    """The clock time at which work ends that starts at this working time: before a break, not after it."""
    return clock_start(calendars, machine, working + max(duration, 1) - 1) + min(duration, 1)


@inlined
def last_start(calendars: Calendars, machine: int, limit: int, duration: int) -> int:
    """The last working time at which work can start and still end by `limit` on the clock."""
    return to_working(calendars, machine, limit + 1 - min(duration, 1)) - max(duration, 1)


@inlined
def time_work(calendars: Calendars, machine: int, free: int, setup: int, ready: int, duration: int) -> tuple[int, int]:
    """The start and end of processing, if its setup may begin at `free` and the pallet is there at `ready`."""
    index = next_break(calendars, machine, free)
    start = max(free + setup, ready)
    if start + duration < calendars.breaks[index].start:
        return start, start + duration
    index, start = _work(calendars.breaks, index, free, setup)
    index, start = _work(calendars.breaks, index, max(start, ready), 0)
    return start, _work(calendars.breaks, index, start, duration)[1]


@inlined
def _work(breaks: Records, index: int, moment: int, amount: int) -> tuple[int, int]:
    """Do `amount` of work from `moment`, looking at breaks from `index` on.

    Work of no length ends at the next open moment.
    """
    while breaks[index].end <= moment:
        index += 1
    while moment >= breaks[index].start or moment + amount > breaks[index].start:
        amount -= max(0, breaks[index].start - moment)
        moment = breaks[index].end
        index += 1
    return index, moment + amount
