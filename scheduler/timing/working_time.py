"""Calendar arithmetic for `placing`: work pauses over a machine's breaks.

A machine's *working time* is the clock with that machine's breaks cut out.
"""

from scheduler.kernels.compiling import NEVER, Records, as_int64, helper, inlined
from scheduler.timing.calendars import Calendars


@inlined
def _next_break(calendars: Calendars, machine: int, moment: int) -> int:
    """Returns the index of the machine's first break that ends after `moment`, which must be before `NEVER`."""
    bucket = min(max(moment, 0) >> calendars.bucket_bits, calendars.first_break.shape[1] - 1)
    index = calendars.first_break[machine, bucket]
    while calendars.breaks[index].end <= moment:
        index += 1
    return index


@inlined
def span_at(calendars: Calendars, machine: int, moment: int) -> tuple[bool, int, int]:
    """Tells whether the machine works at a moment, and from when and until when it does or does not."""
    index = _next_break(calendars, machine, moment)
    pause = calendars.breaks[index]
    if pause.start <= moment:
        return False, pause.start, pause.end
    is_first = index == calendars.first_break[machine, 0]
    return True, -NEVER // 2 if is_first else calendars.breaks[index - 1].end, pause.start


@inlined
def to_working(calendars: Calendars, machine: int, moment: int) -> int:
    """Converts a clock time to working time."""
    pause = calendars.breaks[_next_break(calendars, machine, moment)]
    return min(moment, pause.start) - pause.closed_before


@inlined
def clock_start(calendars: Calendars, machine: int, working: int) -> int:
    """Converts a start in working time to the clock. A start at the edge of a break falls after the break."""
    index = _next_break(calendars, machine, working)
    while calendars.breaks[index].start - calendars.breaks[index].closed_before <= working:
        index = _next_break(calendars, machine, working + calendars.breaks[index + 1].closed_before)
    return working + calendars.breaks[index].closed_before


@inlined
def clock_end(calendars: Calendars, machine: int, working: int, duration: int) -> int:
    """Returns the clock time at which work ends that starts at `working`. An end at the edge of a break falls before
    the break."""
    return clock_start(calendars, machine, working + max(duration, 1) - 1) + min(duration, 1)


@inlined
def last_start(calendars: Calendars, machine: int, limit: int, duration: int) -> int:
    """Returns the last working time at which work can start and still end by the clock time `limit`."""
    return to_working(calendars, machine, limit + 1 - min(duration, 1)) - max(duration, 1)


@inlined
def time_work(calendars: Calendars, machine: int, free: int, setup: int, ready: int, duration: int) -> tuple[int, int]:
    """Returns the start and end of processing, if the setup may begin at `free` and the processing at `ready`."""
    index = _next_break(calendars, machine, free)
    start = max(free + setup, ready)
    if start + duration < calendars.breaks[index].start:
        return start, start + duration
    return _time_over_breaks(calendars.breaks, index, free, setup, ready, duration)


@helper
def _time_over_breaks(breaks: Records, index: int, free: int, setup: int, ready: int, duration: int) -> tuple[int, int]:
    index, start = _work(breaks, index, free, setup)
    index, start = _work(breaks, index, max(start, ready), as_int64(0))
    return start, _work(breaks, index, start, duration)[1]


@inlined
def _work(breaks: Records, index: int, moment: int, amount: int) -> tuple[int, int]:
    """Does `amount` of work from `moment`, looking at the breaks from `index` on. Returns the next break and the end.

    Work of no length ends at the next working moment.
    """
    while breaks[index].end <= moment:
        index += 1
    while moment >= breaks[index].start or moment + amount > breaks[index].start:
        amount -= max(0, breaks[index].start - moment)
        moment = breaks[index].end
        index += 1
    return index, moment + amount
