"""Places listed operations that need crews, tools, room in a load, or time without a pause.

Each takes the first place behind its machine's earlier work at which its resources are free, which may be a gap
between their other bookings. The simulator, dispatching and the search all write their list on a `Board`, and call:

    begin(shop, board, count)
    place_until(shop, board, until, count)
    take_back(shop, board, index)
"""

import math

from scheduler.kernels.compiling import NEVER, NONE, Record, as_int64, helper, inlined, kernel, merged
from scheduler.timing.board import Board, state_after, take_back
from scheduler.timing.choosing import Times, choose_again, choose_and_fit, try_combinations
from scheduler.timing.fitting import Work, fit, take
from scheduler.timing.loads import gather, is_batch, is_pinned, join_earlier_load
from scheduler.timing.placing import start_to_end_after, wait_overrun
from scheduler.timing.profiles import release, undo
from scheduler.timing.reserving import leave_machine, makes_way, reserve, set_times, setup_after, takes_turns
from scheduler.timing.shop import Shop


@kernel
def begin(shop: Shop, board: Board, count: int) -> None:
    """Reserves for the pins: those among the `count` listed operations or, if they are woven in, all of the shop's."""
    operations, pins_from = board.operations, board.state[0].pins_from
    if not len(shop.pins):
        return
    first, stop = (as_int64(0), count) if pins_from == NONE else (pins_from, len(operations))
    reserve(shop, board, first, stop)
    for index in range(stop - 1, first - 1, -1):
        load = operations[index]
        if pins_from != NONE and load.first == index and takes_turns(shop, load.option):
            lane = board.lanes[shop.options[load.option].machine]
            load.next_pin, lane.next_pin = lane.next_pin, index
        for place in range(board.chosen.shape[1] if operations[load.first].is_pinned else 0):
            if board.chosen[index, place] != NONE:
                board.given[index, place] = shop.needs.choices[board.chosen[index, place]].resource


@kernel
def place_until(shop: Shop, board: Board, until: int, count: int) -> None:
    """Places operations until at least `until` of the `count` listed ones are placed.

    If a step waits too long, the one before it is put off by raising its `hold`, and all is placed again from there.
    When the board's patience is spent, the rest are placed without regard to maximum waits.
    """
    operations, state = board.operations, board.state[0]
    reached, patience = state.placed, state.patience
    while state.placed < until:
        first = state.placed
        _place(shop, board, first, count)
        put_off = _finish(shop, board, first, patience > 0)
        if put_off != NONE:
            patience -= state.placed - operations[put_off].first
            take_back(shop, board, put_off)
        elif state.placed > reached and patience > 0:
            reached, patience = state.placed, state.patience


@merged
def _place(shop: Shop, board: Board, first: int, count: int) -> None:
    """Gathers the next load, finds its times and books its resources."""
    operations, pins_from, used = board.operations, board.state[0].pins_from, board.profiles.used[0]
    load = operations[first]
    machine = as_int64(shop.options[load.option].machine)
    lane = board.lanes[machine]
    load.old_lane.last, load.old_lane.next_pin = lane.last, lane.next_pin
    load.bookings, load.stretches = used.bookings, used.stretches
    load.load, load.pin_ahead, load.is_unfit, load.setup = first, NONE, False, 0
    gather(shop, board, first, count)
    if load.is_pinned and pins_from != NONE:
        pin = pins_from + shop.needs.options[load.option].pin
        load.load = operations[pin].first
        for place in range(board.chosen.shape[1]):
            board.chosen[first, place] = board.chosen[pin, place]
        return
    if load.reserved.bookings_to:
        release(board.profiles, load.reserved.bookings_from, load.reserved.bookings_to)
    may_join = load.label == NONE and is_batch(shop, load.option) and not load.is_pinned
    while not (may_join and join_earlier_load(shop, board, first, lane.last)):
        pin = lane.next_pin
        if _goes_next(shop, board, first, machine):
            load.load_before, lane.last = lane.last, first
            return
        passed = operations[pin]
        passed.load_before, passed.setup_start = lane.last, passed.reserved.setup_start
        lane.last, lane.next_pin = pin, passed.next_pin


@merged
def _goes_next(shop: Shop, board: Board, first: int, machine: int) -> bool:
    """Books a load behind its machine's last one, unless it does not fit before the machine's next pin."""
    operations, lane = board.operations, board.lanes[machine]
    load, state = operations[first], state_after(shop, board, machine, lane.last)
    limit = NEVER if lane.next_pin == NONE else operations[lane.next_pin].start
    if max(state.free, load.ready) + max(load.duration, 1) > limit:
        return False
    free, setup = max(state.free, load.setup_from), setup_after(shop, state, load)
    work, times = choose_and_fit(shop, board, first, free, setup)
    if load.former_start != NONE and not load.is_pinned and times[1] > max(load.former_start, load.ready, free + setup):
        work, times = choose_again(shop, board, first, free, setup, times[2])
    if times[1] == NEVER or load.room < 0:
        work, times = _last_resort(shop, board, first, free, setup)
    if limit < NEVER and (load.is_unfit or times[1] >= limit or times[2] > limit):
        load.is_unfit = False
        return False
    set_times(work, load, free, setup, times)
    take(work, board.profiles, load)
    leave_machine(shop, load)
    return lane.next_pin == NONE or _leaves_room(shop, board, first, lane.next_pin)


@helper
def _last_resort(shop: Shop, board: Board, first: int, free: int, setup: int) -> tuple[Work, Times]:
    """Tries other resources for a load that has found no place. Failing that, it is unfit, and takes none."""
    load = board.operations[first]
    work, times = try_combinations(shop, board, first, free, setup, as_int64(NEVER))
    load.is_unfit = times[1] == NEVER or load.room < 0
    if load.is_unfit:
        work = Work(work.calendars, work.stretches, work.demands[:0], work.machine)
        times = fit(work, free, setup, load.ready, load.duration, load.is_unbroken)
    return work, times


@helper
def _leaves_room(shop: Shop, board: Board, first: int, pin: int) -> bool:
    """Tells whether the pin can still be set up after this load. If not, the load's bookings are undone."""
    load, reserved = board.operations[first], board.operations[pin].reserved
    load.old_reserved = reserved
    if makes_way(shop, board, pin, load.leaves):
        load.pin_ahead = pin
        return True
    undo(board.profiles, load.bookings, load.stretches)
    load.is_unfit = False
    return False


@inlined
def _finish(shop: Shop, board: Board, first: int, keeps_waits: bool) -> int:
    """Gives the members their load's times, and adds them to the totals. Returns the first operation that has had to
    be put off for a maximum wait, or `NONE`."""
    operations, put_off = board.operations, NONE
    opener = operations[first]
    load = operations[opener.load]
    is_reserved = opener.load > first
    late = max(0, opener.ready - load.start)  # only a pin that is woven in does not wait
    for index in range(first, opener.last):
        own = operations[index]
        own.load, own.is_unfit = opener.load, opener.is_unfit
        own.setup_start = load.reserved.setup_start if is_reserved else load.setup_start
        own.start, own.end = load.start + late, load.end + late
        board.job_end[own.job] = own.end
        step = as_int64(shop.options[own.option].step)
        overrun = 0 if own.job_before == NONE else wait_overrun(shop, step, operations[own.job_before].end, own.start)
        _add_up(shop, board, index, own, max(overrun, 0))
        if overrun > 0 and keeps_waits and _puts_off(shop, board, own.job_before, overrun):
            put_off = own.job_before if put_off == NONE else min(put_off, own.job_before)
    board.state[0].placed = opener.last
    return put_off


@inlined
def _add_up(shop: Shop, board: Board, index: int, own: Record, overrun: int) -> None:
    operations, totals = board.operations, own.totals
    if index:
        own.totals = operations[index - 1].totals
    else:
        totals.setup = totals.busy = totals.lots = totals.missed = totals.unfit = 0
    if own.first != index:
        own.setup = 0
    own.machine_before = index - 1 if own.first != index else own.old_lane.last
    totals.lots += own.machine_before == NONE or (
        shop.jobs[operations[own.machine_before].job].order != shop.jobs[own.job].order
    )
    totals.setup += own.setup
    totals.busy += own.setup + _busy_time(shop, own, operations[own.load], index)
    totals.unfit += own.is_unfit
    totals.missed += overrun
    if is_pinned(shop, own.option):
        totals.missed += own.start - shop.steps[shop.options[own.option].step].pin
    if own.first == index and own.pin_ahead != NONE:
        totals.setup += operations[own.pin_ahead].reserved.setup - max(own.old_reserved.setup, 0)
        totals.unfit -= own.old_reserved.setup == NONE


@inlined
def _busy_time(shop: Shop, own: Record, load: Record, index: int) -> int:
    """Returns what an operation's processing adds to the busy time."""
    if not is_batch(shop, own.option):
        return own.duration if own.load == index and takes_turns(shop, own.option) else 0
    if own.first != index or own.is_pinned:
        return 0
    capacity = shop.needs.options[own.option].capacity
    filled = capacity - load.room
    before = 0 if own.load == index else filled - shop.jobs[own.job].size
    return int(load.duration * (math.sqrt(filled / capacity) - math.sqrt(before / capacity)))


@inlined
def is_faulty(board: Board, index: int) -> bool:
    """Tells whether a placed operation is unfit, or misses its pin or its maximum wait."""
    own = board.operations[index]
    return own.is_unfit != 0 or own.totals.missed > (board.operations[index - 1].totals.missed if index else 0)


@helper
def _puts_off(shop: Shop, board: Board, index: int, delay: int) -> bool:
    """Holds an operation back so that it ends later by `delay`. False if it is pinned, and cannot be."""
    own = board.operations[index]
    if is_pinned(shop, own.option):
        return False
    own.hold = max(own.start + 1, start_to_end_after(shop, board.operations[own.load].longest, own.end + delay))
    return True
