"""Reserves crews and tools for the pinned operations before any other is placed."""

from scheduler.kernels.compiling import NONE, Record, as_int64, helper, inlined, merged
from scheduler.timing.board import Board, state_after
from scheduler.timing.choosing import Times, choose_and_fit, fit_chosen, take_given, try_combinations
from scheduler.timing.fitting import Work, can_set_up_at, take
from scheduler.timing.loads import add_member, goes_with, is_batch, open_load
from scheduler.timing.placing import is_unlimited, occupy, reserved_times, setting_of, setup_time
from scheduler.timing.profiles import release
from scheduler.timing.shop import Shop

_SETTLED, _OPEN, _SETUPS = range(3)


@inlined
def takes_turns(shop: Shop, option: int) -> bool:
    """Tells whether the option's machine works on one operation, or one load, at a time."""
    return not is_unlimited(shop, option) or is_batch(shop, option)


@inlined
def leave_machine(shop: Shop, load: Record) -> None:
    """Sets the state in which a placed load leaves its machine."""
    occupy(shop, load.leaves, load.job, load.option, load.end)
    if is_batch(shop, load.option):
        load.leaves.free = load.end


@inlined
def setup_after(shop: Shop, state: Record, load: Record) -> int:
    machine = as_int64(shop.options[load.option].machine)
    return setup_time(shop.setups, machine, as_int64(state.setting), setting_of(shop, load.job, load.option))


@inlined
def set_times(work: Work, load: Record, free: int, setup: int, times: Times) -> None:
    """Gives a load its times. If it starts when it formerly did, its setup stays where it was too, if that fits."""
    load.setup, load.setup_start, load.start, load.end = setup, times[0], times[1], times[2]
    hint = load.former_setup_start
    is_hinted = setup and load.start == load.former_start and free <= hint < load.setup_start
    if is_hinted and can_set_up_at(work, hint, setup, load.start):
        load.setup_start = hint


@merged
def reserve(shop: Shop, board: Board, first: int, stop: int) -> None:
    """Reserves for the pinned loads among these operations, each with the setup from the one listed before it.

    Those without a choice of resources go first. Setups whose times are not known go last, as they can lie elsewhere.
    """
    operations = board.operations
    for turn in range(_SETUPS + 1):
        for lane in board.lanes:
            lane.last = lane.next_pin = NONE
        index = first
        while index < stop:
            load, machine = operations[index], as_int64(shop.options[operations[index].option].machine)
            lane = board.lanes[machine]  # here, `next_pin` is the pinned load that was last met
            if turn == _SETTLED:
                _gather(shop, board, index, stop)
            if load.is_pinned:
                free = max(state_after(shop, board, machine, lane.next_pin).free, load.setup_from)
                setup = setup_after(shop, state_after(shop, board, machine, lane.last), load)
                if turn == load.load:
                    _reserve_first(shop, board, index, free, setup)
                elif turn == _SETUPS and load.reserved.setup != setup:
                    _reserve_setup(shop, board, index, free, setup)
                lane.next_pin = index
            leave_machine(shop, load)
            lane.last, index = index, load.last
    for lane in board.lanes:
        lane.last = lane.next_pin = NONE


@inlined
def _gather(shop: Shop, board: Board, first: int, stop: int) -> None:
    """Makes a load that is ready at its pin, and notes in its `load` the turn in which it is to be reserved."""
    operations = board.operations
    load = operations[first]
    open_load(shop, load, first)
    load.load, load.end = _SETTLED, 0
    while load.last == first or (load.last < stop and goes_with(shop, load, operations[load.last])):
        member, pin = operations[load.last], shop.steps[shop.options[operations[load.last].option].step].pin
        member.first = first
        if take_given(shop, board, load.last, as_int64(False), as_int64(0), as_int64(False)):
            load.load = _OPEN
        if load.former_start != pin and shop.needs.options[member.option].setup_hint != NONE:
            load.former_setup_start, load.former_start = shop.needs.options[member.option].setup_hint, pin
        add_member(shop, load, member, pin)


@merged
def _reserve_first(shop: Shop, board: Board, index: int, free: int, setup: int) -> None:
    """Reserves the processing, and the setup too if it can be where it formerly was."""
    load = board.operations[index]
    is_hinted = load.former_start == load.ready
    if not (is_hinted and _reserves(shop, board, index, free, setup)):
        _reserve_processing(shop, board, index)


@merged
def _reserve_setup(shop: Shop, board: Board, index: int, free: int, setup: int) -> None:
    reserved = board.operations[index].reserved
    release(board.profiles, reserved.bookings_from, reserved.bookings_to)
    if not _reserves(shop, board, index, free, setup):
        _reserve_processing(shop, board, index)
        reserved.setup = NONE


@merged
def _reserve_processing(shop: Shop, board: Board, index: int) -> None:
    """If not even that fits, nothing is booked, and the load gets the times that its machine alone would give it."""
    load = board.operations[index]
    load.is_unfit = not _reserves(shop, board, index, load.ready, as_int64(0))
    if load.is_unfit:
        load.start, load.end = reserved_times(shop, load.job, load.longest, load.ready)
        load.setup_start = load.reserved.setup_start = load.start
        load.reserved.bookings_from, load.reserved.bookings_to, load.reserved.setup = 0, 0, NONE


@helper
def _reserves(shop: Shop, board: Board, index: int, free: int, setup: int) -> bool:
    """Chooses resources with which the load starts at its pin, and books them. False if there are none."""
    load = board.operations[index]
    work, times = choose_and_fit(shop, board, index, free, setup)
    if times[1] > load.ready:
        work, times = try_combinations(shop, board, index, free, setup, load.ready + 1)
    return _books(board, work, index, free, setup, times)


@helper
def _books(board: Board, work: Work, index: int, free: int, setup: int, times: Times) -> bool:
    load, used = board.operations[index], board.profiles.used[0]
    if times[1] > load.ready:
        return False
    set_times(work, load, free, setup, times)
    load.reserved.bookings_from = used.bookings
    take(work, board.profiles, load)
    load.reserved.bookings_to, load.reserved.setup, load.reserved.setup_start = used.bookings, setup, load.setup_start
    load.is_unfit = False
    return True


@helper
def makes_way(shop: Shop, board: Board, pin: int, state: Record) -> bool:
    """Reserves a pinned load anew, for a machine that other work leaves in this `state`.

    Returns False if it cannot then be set up in time, and the caller must undo the bookings.
    """
    load = board.operations[pin]
    reserved, setup = load.reserved, setup_after(shop, state, load)
    if setup == reserved.setup and state.free <= reserved.setup_start:
        return True
    if load.is_unfit:
        return False
    release(board.profiles, reserved.bookings_from, reserved.bookings_to)
    free = max(state.free, load.setup_from)
    work, times = fit_chosen(shop, board, pin, free, setup)
    return _books(board, work, pin, free, setup, times)
