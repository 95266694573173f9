"""The simulator (Kulcsár & Erdélyi 2006, section 3.4): times every operation as early as its sequence allows."""

import numpy as np

from scheduler.kernels.compiling import NONE, Ints, as_int64, inlined, kernel
from scheduler.timing.after import arrival, new_join_ends, pass_on
from scheduler.timing.around_pins import is_reserved, place_around_pins
from scheduler.timing.booked import time_on_a_board
from scheduler.timing.placing import occupy, ready_at, setup_start, start_to_end_after, wait_overrun
from scheduler.timing.sequencing import TIMES, Sequencing, Timing, as_placed
from scheduler.timing.shop import Shop, has_needs

_MOST_SETBACKS = 2000  # in a row without progress; a sequence that contradicts its maximum waits would go on for ever


def simulate(shop: Shop, sequencing: Sequencing, not_before: Ints | None = None) -> Timing:
    """Times a sequencing. It need not hold every job: one that it lacks ends at its release, and holds up no parent.

    No operation starts before its time in `not_before`. A step is put off where the next would otherwise wait too long;
    if no such times are found, the rest is timed without regard to maximum waits. A pinned operation waits for its pin,
    but is late for it if the sequence makes it so.
    """
    return _timing(shop, sequencing, not_before, weaves=False)


def weave_pins(shop: Shop, sequencing: Sequencing, not_before: Ints | None = None) -> tuple[Sequencing, Ints]:
    """Takes the pinned operations out of their machines' sequences, and fits the others around the pins.

    Returns the operations in their new order, and their starts.
    """
    timing = _timing(shop, sequencing, not_before, weaves=True)
    times = timing.operations
    order = np.lexsort((times["end"], times["start"]))
    return as_placed(sequencing, timing).take(order), times["start"][order]


def _timing(shop: Shop, sequencing: Sequencing, not_before: Ints | None, weaves: bool) -> Timing:
    if has_needs(shop):
        return time_on_a_board(shop, sequencing, not_before, weaves)
    operations = np.empty(len(sequencing.job), TIMES)
    operations["start"] = 0 if not_before is None else not_before
    timing = Timing(operations, shop.jobs["release"].copy(), shop.machines.copy(), new_join_ends(shop))
    if len(shop.pins) and not weaves:
        shop = shop._replace(pins=shop.pins[:0])  # no time is reserved, so pinned operations keep their turns
    _simulate(shop, sequencing, timing, np.full(len(shop.jobs) + len(shop.machines), NONE))
    return timing


@kernel
def _simulate(shop: Shop, sequencing: Sequencing, timing: Timing, last: Ints) -> None:
    """`last` is scratch space for the latest operation of each job, and then of each machine."""
    operations = timing.operations
    for index, job in enumerate(sequencing.job):
        times, machine_slot = operations[index], len(shop.jobs) + shop.options[sequencing.option[index]].machine
        times.job_before, times.machine_before = last[job], last[machine_slot]
        last[job] = index
        if not is_reserved(shop, sequencing.option[index]):
            last[machine_slot] = index
    index, reached, setbacks = as_int64(0), 0, 0
    while index < len(operations):
        put_off = _time_operation(shop, sequencing, timing, index, setbacks < _MOST_SETBACKS)
        if put_off != NONE:
            index, setbacks = put_off, setbacks + 1
            continue
        index += 1
        if index > reached and setbacks < _MOST_SETBACKS:
            reached, setbacks = index, 0
    for index, job in enumerate(sequencing.job):
        times = operations[index]
        timing.job_end[job] = times.end
        times.setup_start = setup_start(shop, sequencing.option[index], times.setup, times.start)
    for machine in range(len(shop.machines)):
        if last[len(shop.jobs) + machine] != NONE:
            timing.machines[machine] = operations[last[len(shop.jobs) + machine]].leaves


@inlined
def _time_operation(shop: Shop, sequencing: Sequencing, timing: Timing, index: int, keeps_waits: bool) -> int:
    """Times one operation, never earlier than before. If it would wait too long, puts off its job's previous step and
    returns that operation, from which timing must go on."""
    operations = timing.operations
    times, job, option = operations[index], sequencing.job[index], sequencing.option[index]
    step, machine = shop.options[option].step, shop.options[option].machine
    state = shop.machines[machine] if times.machine_before == NONE else operations[times.machine_before].leaves
    previous_end = (
        arrival(shop, timing.join_ends, job) if times.job_before == NONE else operations[times.job_before].end
    )
    ready = max(ready_at(shop, step, previous_end), times.start)
    setup, start, end = place_around_pins(shop, state, job, option, ready)
    times.setup, times.start, times.end = setup, start, end
    occupy(shop, times.leaves, job, option, end)
    pass_on(shop, timing.join_ends, job, end)
    overrun = wait_overrun(shop, step, previous_end, start)
    if overrun <= 0 or times.job_before == NONE or not keeps_waits:
        return NONE
    previous = sequencing.option[times.job_before]
    if is_reserved(shop, previous):
        return NONE
    operations[times.job_before].start = start_to_end_after(shop, previous, previous_end + overrun)
    return times.job_before
