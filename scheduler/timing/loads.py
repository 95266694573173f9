"""The rules for loads: which listed operations go together, and when one can join a load that is placed already."""

from scheduler.kernels.compiling import NEVER, NONE, Record, as_int64, helper, inlined
from scheduler.timing.board import Board, set_last
from scheduler.timing.choosing import can_share
from scheduler.timing.placing import ready_at, setup_from
from scheduler.timing.shop import Shop

_MOST_LOADS_TRIED = 64


@inlined
def is_batch(shop: Shop, option: int) -> bool:
    return shop.needs.options[option].capacity > 0


@inlined
def is_pinned(shop: Shop, option: int) -> bool:
    return shop.needs.options[option].pin != NONE


@inlined
def needs_key(shop: Shop, option: int) -> int:
    """Returns a number that options share if they need the same resources and, if unbroken, the same time."""
    own = shop.needs.options[option]
    length = shop.options[option].duration + 1 if own.is_unbroken else 0
    return (length << 20) + (own.choices_to if own.choices_to > own.choices_from else 0)


@inlined
def option_on(shop: Shop, step: int, machine: int) -> int:
    """Returns the step's option on a machine, or `NONE`."""
    for option in range(shop.steps[step].options_from, shop.steps[step].options_to):
        if shop.options[option].machine == machine:
            return option
    return NONE


@inlined
def load_setting(shop: Shop, job: int, option: int) -> int:
    """Returns the setting that all operations of a load must share."""
    own = as_int64(shop.needs.options[option].setting)
    return shop.jobs[job].load_setting if own == NONE else own


@inlined
def open_load(shop: Shop, load: Record, index: int) -> None:
    """Makes the operation at `index` an empty load, to which it must then be added."""
    load.last, load.room, load.longest = index, shop.needs.options[load.option].capacity, load.option
    load.duration = load.ready = load.setup_from = load.is_unbroken = load.is_pinned = 0


@inlined
def add_member(shop: Shop, load: Record, member: Record, ready: int) -> None:
    """Adds the next listed operation to a load that is not yet placed, which then waits for it and lasts as long."""
    option = member.option
    if shop.options[option].duration > load.duration:
        load.duration, load.longest = shop.options[option].duration, option
    load.last, load.ready = load.last + 1, max(load.ready, ready)
    load.room -= shop.jobs[member.job].size if is_batch(shop, option) else 0
    load.setup_from = max(load.setup_from, setup_from(shop, member.job, option))
    load.is_unbroken |= shop.needs.options[option].is_unbroken
    load.is_pinned |= is_pinned(shop, option)


@inlined
def has_room_for(shop: Shop, load: Record, member: Record) -> bool:
    """Tells whether the load is on the operation's machine, with its setting and room for it."""
    return (
        shop.jobs[member.job].size <= load.room
        and shop.options[member.option].machine == shop.options[load.option].machine
        and load_setting(shop, member.job, member.option) == load_setting(shop, load.job, load.option)
    )


@inlined
def goes_with(shop: Shop, load: Record, member: Record) -> bool:
    return load.label != NONE and member.label == load.label and has_room_for(shop, load, member)


@inlined
def gather(shop: Shop, board: Board, first: int, stop: int) -> None:
    """Makes a load of the operation at `first` and those behind it, up to `stop`, that go with it.

    The load ends before an operation that must wait for one of its members. Pins that are woven in stay on their own.
    """
    operations, weaves = board.operations, board.state[0].pins_from != NONE
    load = operations[first]
    open_load(shop, load, first)
    for index in range(first, stop):
        member = operations[index]
        if index > first and not goes_with(shop, load, member):
            break
        if index > first and weaves and (load.is_pinned or is_pinned(shop, member.option)):
            break
        end = previous_end(shop, board, member.job, first)
        if end == NEVER:
            break
        member.first, member.job_before = first, board.job_last[member.job]
        set_last(shop, board, member.job, index)
        ready = ready_at(shop, as_int64(shop.options[member.option].step), end)
        add_member(shop, load, member, max(ready, member.hold))


@inlined
def previous_end(shop: Shop, board: Board, job: int, first: int) -> int:
    """Returns when all that the job's next step waits for has ended; `NEVER` if any is listed at `first` or later."""
    join = shop.jobs[job].join
    if board.job_last[job] != NONE or join == NONE:
        return NEVER if board.job_last[job] >= first else board.job_end[job]
    if board.join_ends[join] == NONE:
        end, span = 0, shop.joins.ranges[join]
        for part in shop.joins.members[span.parts_from : span.parts_to]:
            if board.job_last[part] >= first:
                return NEVER
            end = end if board.job_last[part] == NONE else max(end, board.job_end[part])
        board.join_ends[join] = end
    return max(board.job_end[job], board.join_ends[join])


@helper
def join_earlier_load(shop: Shop, board: Board, index: int, latest: int) -> bool:
    """Puts an operation into the first load that it can join as that stands, from the `latest` load backwards.

    It must be ready by then, fit, and need no more time and no more resources than the load has.
    """
    operations = board.operations
    own, best = operations[index], NONE
    for _ in range(_MOST_LOADS_TRIED):
        if latest == NONE or operations[latest].start < own.ready:
            break
        load = operations[latest]
        is_in_time = own.setup_from <= load.setup_start and own.duration <= load.duration
        pauses = load.end - load.start > load.duration
        is_open = load.setup_start < load.end and not load.is_unfit and not (own.is_unbroken and pauses)
        if is_in_time and is_open and has_room_for(shop, load, own) and can_share(shop, board, index, latest):
            best = latest
        latest = load.load_before
    if best == NONE or not can_share(shop, board, index, best):
        return False
    own.load = best
    operations[best].room -= shop.jobs[own.job].size
    return True
