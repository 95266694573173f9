"""Chooses among each need's resources, and finds the first place for a load with those."""

from scheduler.kernels.compiling import NEVER, NONE, Ints, Record, Records, as_int64, helper, inlined, merged
from scheduler.timing.board import Board
from scheduler.timing.fitting import Work, fit
from scheduler.timing.profiles import cursor
from scheduler.timing.shop import Shop

_MOST_COMBINATIONS = 1000
Times = tuple[int, int, int]
"""The setup's start, the start and the end."""


@inlined
def work_of(shop: Shop, board: Board, first: int) -> Work:
    """Adds up the chosen resources of the load that `first` opens. Of each, it takes the most that any member takes.

    The result holds until the next call.
    """
    machine, demands, count = as_int64(shop.options[board.operations[first].option].machine), board.demands, 0
    for member in range(first, board.operations[first].last):
        for place in range(board.chosen.shape[1]):
            if board.chosen[member, place] == NONE:
                continue
            choice, index = shop.needs.choices[board.chosen[member, place]], 0
            while index < count and demands[index].resource != choice.resource:
                index += 1
            demand = demands[index]
            if index == count:
                count += 1
                demand.resource, demand.is_crew = choice.resource, choice.is_crew
                demand.stretch = cursor(board.profiles, machine, demand.resource)
                demand.setup = demand.between = demand.processing = 0
            setup, between, processing = _taken(shop.needs.choices, board.chosen, member, demand.resource)
            demand.setup, demand.between = max(demand.setup, setup), max(demand.between, between)
            demand.processing = max(demand.processing, processing)
    return Work(shop.calendars, board.profiles.stretches, demands[:count], machine)


@inlined
def _taken(choices: Records, chosen: Ints, member: int, resource: int) -> tuple[int, int, int]:
    """Returns what an operation takes of a resource in the setup, between the phases and in the processing."""
    setup = between = processing = 0
    for place in range(chosen.shape[1]):
        if chosen[member, place] != NONE and choices[chosen[member, place]].resource == resource:
            choice = choices[chosen[member, place]]
            setup, between, processing = setup + choice.setup, between + choice.between, processing + choice.processing
    return setup, between, processing


@inlined
def take_given(shop: Shop, board: Board, member: int, is_free: int, setup: int, guesses: int) -> int:
    """Chooses for the needs that have one resource, that are only for a setup which takes no time, or that have a given
    resource while the choice is not `is_free`. Returns how many others there are. If it `guesses`, those get their
    first resource."""
    choices, own = shop.needs.choices, shop.needs.options[board.operations[member].option]
    need, still_open = as_int64(own.choices_from), 0
    for place in range(board.chosen.shape[1]):
        chosen = NONE
        if need < own.choices_to:
            count = choices[need].alternatives
            chosen = need if count == 1 or (setup == 0 and choices[need].processing == 0) else NONE
            for row in range(need, need + count if count > 1 and not is_free else need):
                chosen = row if choices[row].resource == board.given[member, place] else chosen
            if chosen == NONE:
                chosen, still_open = need if guesses else NONE, still_open + 1
            need += count
        board.chosen[member, place] = chosen
    return still_open


@inlined
def _shares(choices: Records, chosen: Ints, demands: Records, member: int, place: int) -> bool:
    """Tells whether the load takes enough of the resource chosen for this need anyway."""
    resource = as_int64(choices[chosen[member, place]].resource)
    setup, between, processing = _taken(choices, chosen, member, resource)
    for demand in demands:
        if demand.resource == resource:
            return setup <= demand.setup and between <= demand.between and processing <= demand.processing
    return False


@helper
def _choose_shared(choices: Records, chosen: Ints, demands: Records, member: int, place: int, need: int) -> bool:
    """Chooses a resource that the load takes anyway, if the need lists one."""
    for row in range(need, need + choices[need].alternatives):
        chosen[member, place] = row
        if _shares(choices, chosen, demands, member, place):
            return True
    chosen[member, place] = NONE
    return False


@helper
def can_share(shop: Shop, board: Board, member: int, load: int) -> bool:
    """Chooses an operation's resources among those of a placed load. False if it needs any more than those."""
    choices, own = shop.needs.choices, shop.needs.options[board.operations[member].option]
    demands, need, place = work_of(shop, board, load).demands, as_int64(own.choices_from), as_int64(0)
    board.chosen[member] = NONE
    while need < own.choices_to:
        if not _choose_shared(choices, board.chosen, demands, member, place, need):
            return False
        need, place = need + choices[need].alternatives, place + 1
    return True


@merged
def choose_and_fit(shop: Shop, board: Board, first: int, free: int, setup: int) -> tuple[Work, Times]:
    """Chooses the resources for the load that `first` opens, and returns its demands and its first place.

    The first resource of each open need is tried before any other, as it often costs no time.
    """
    load, still_open = board.operations[first], 0
    for member in range(first, load.last):
        still_open += take_given(shop, board, member, as_int64(False), setup, as_int64(True))
    work = work_of(shop, board, first)
    times = fit(work, free, setup, load.ready, load.duration, load.is_unbroken)
    if still_open and times[2] > max(free + setup, load.ready) + load.duration:
        return _choose_in_turn(shop, board, first, free, setup, as_int64(False))
    return work, times


@merged
def choose_again(shop: Shop, board: Board, first: int, free: int, setup: int, end: int) -> tuple[Work, Times]:
    """As `choose_and_fit`, but gives up the given resources if the load then ends before `end`."""
    work, times = _choose_in_turn(shop, board, first, free, setup, as_int64(True))
    return (work, times) if times[2] < end else _choose_in_turn(shop, board, first, free, setup, as_int64(False))


@helper
def fit_chosen(shop: Shop, board: Board, first: int, free: int, setup: int) -> tuple[Work, Times]:
    """As `choose_and_fit`, with the resources that are chosen already."""
    load, work = board.operations[first], work_of(shop, board, first)
    return work, fit(work, free, setup, load.ready, load.duration, load.is_unbroken)


@inlined
def _merit(load: Record, times: Times) -> int:
    """Returns the end, by which choices are compared. Any that keeps a pin goes before all that do not."""
    return times[2] + (NEVER // 2 if load.is_pinned and load.ready < times[1] < NEVER // 2 else 0)


@helper
def _choose_in_turn(shop: Shop, board: Board, first: int, free: int, setup: int, is_free: int) -> tuple[Work, Times]:
    """Gives each open need in turn the resource with which the load ends first."""
    choices, load = shop.needs.choices, board.operations[first]
    for member in range(first, load.last):
        take_given(shop, board, member, is_free, setup, as_int64(False))
    work, times = fit_chosen(shop, board, first, free, setup)
    ideal = _merit(load, times)
    for member in range(first, load.last):
        own = shop.needs.options[board.operations[member].option]
        need, place = as_int64(own.choices_from), as_int64(0)
        while need < own.choices_to:
            is_open = board.chosen[member, place] == NONE
            if is_open and not _choose_shared(choices, board.chosen, work.demands, member, place, need):
                best, least = need, NEVER + 1
                for row in range(need, need + choices[need].alternatives):
                    board.chosen[member, place] = row
                    tried = fit_chosen(shop, board, first, free, setup)[1]
                    moment = _merit(load, tried)
                    if moment < least:
                        best, least, times = row, moment, tried
                    if least <= ideal:
                        break
                board.chosen[member, place], ideal = best, least
                work = work_of(shop, board, first)
            need, place = need + choices[need].alternatives, place + 1
    return work, times


@helper
def try_combinations(shop: Shop, board: Board, first: int, free: int, setup: int, limit: int) -> tuple[Work, Times]:
    """Goes through the combinations of resources, given or not, until the load starts before `limit`.

    This is the last resort, for needs that compete for the same resources. It gives up after a thousand.
    """
    for count in range(_MOST_COMBINATIONS):
        is_found = fit_chosen(shop, board, first, free, setup)[1][1] < limit
        if is_found or not _next_combination(shop, board, first, count == 0):
            break
    return fit_chosen(shop, board, first, free, setup)


@inlined
def _next_combination(shop: Shop, board: Board, first: int, begins: bool) -> bool:
    """Steps the choices on as an odometer does, or sets them all to the first if it `begins`. False at the end."""
    choices = shop.needs.choices
    for member in range(first, board.operations[first].last):
        own = shop.needs.options[board.operations[member].option]
        need, place = as_int64(own.choices_from), 0
        while need < own.choices_to:
            board.chosen[member, place] += 1
            if not begins and board.chosen[member, place] < need + choices[need].alternatives:
                return True
            board.chosen[member, place] = need
            need, place = need + choices[need].alternatives, place + 1
    return begins
