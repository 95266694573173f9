"""The simulator for shops with needs: writes a sequencing on a `Board`, has it placed, and reads off the times."""

from collections.abc import Callable
from itertools import count

import numpy as np

from scheduler.kernels.compiling import NONE, Ints
from scheduler.timing.board import Board, new_board
from scheduler.timing.booking import begin, place_until
from scheduler.timing.load_order import loads_together
from scheduler.timing.sequencing import NOTHING, TIMES, Sequencing, Timing
from scheduler.timing.shop import Shop


def time_on_a_board(shop: Shop, sequencing: Sequencing, not_before: Ints | None, weaves: bool) -> Timing:
    board, order = placed_board(shop, sequencing, not_before, weaves, len(sequencing.job))
    return timing_of(shop, board, order)


def placed_board(
    shop: Shop,
    sequencing: Sequencing,
    not_before: Ints | None,
    weaves: bool,
    length: int,
    go_on: Callable[[Board], None] | None = None,
    roominess: int = 1,
) -> tuple[Board, Ints]:
    """Places a sequencing on a board for up to `length` operations. Returns it, and the order that they have there.

    `go_on` may then place more. If that leaves too little room for bookings, all is done again on a larger board.
    `roominess` is how many times as many it must have room for.
    """
    listed = len(sequencing.job)
    sequencing = sequencing._replace(load=_with_pinned_loads(shop, sequencing, weaves))
    order = loads_together(shop, sequencing.job, sequencing.load)
    if order is None:
        order = np.arange(listed)
    else:
        sequencing = sequencing.take(order)
    for attempt in count():
        board = new_board(shop, length, weaves, roominess * 4**attempt)
        _write(board, sequencing, None if not_before is None else not_before[order])
        begin(shop, board, listed)
        place_until(shop, board, listed, listed)
        if go_on:
            go_on(board)
        if 2 * roominess * board.profiles.used[0]["bookings"] < len(board.profiles.bookings):
            break
    return board, order


def setups_of_pins(shop: Shop) -> tuple[int, int]:
    """Returns how many pinned loads cannot be set up if no other work is placed, and the others' total setup time."""
    pins = placed_board(shop, NOTHING, None, True, 0)[0].operations
    setups = pins["reserved"]["setup"][pins["first"] == np.arange(len(pins))]
    return int((setups == NONE).sum()), int(setups[setups != NONE].sum())


def _with_pinned_loads(shop: Shop, sequencing: Sequencing, weaves: bool) -> Ints:
    """Returns the loads' numbers, with one number for pins that have one start on a batch machine, and for all that
    goes with them. If pins are woven in, they have their loads already, and the others are left to join those."""
    labels = sequencing.load.copy() if len(sequencing.load) else np.full(len(sequencing.job), NONE)
    own = shop.needs.options[sequencing.option]
    takes_time = shop.options["duration"][sequencing.option] > 0  # a step of no length can go before the load
    pinned = np.flatnonzero((own["pin"] != NONE) & (own["capacity"] > 0) & (takes_time | weaves))
    if not len(pinned):
        return labels
    pins = shop.pins[own["pin"][pinned]]
    places = np.c_[shop.options["machine"][pins["option"]], pins["start"]]
    new = labels.max() + 1 + np.unique(places, axis=0, return_inverse=True)[1].reshape(-1)
    new = np.full_like(new, NONE) if weaves else new
    renamed = {old: label for old, label in zip(labels[pinned].tolist(), new.tolist(), strict=True) if old != NONE}
    labels = np.array([renamed.get(label, label) for label in labels.tolist()], np.int64)
    labels[pinned] = new
    return labels


def _write(board: Board, sequencing: Sequencing, not_before: Ints | None) -> None:
    own = board.operations[: len(sequencing.job)]
    own["job"], own["option"], own["label"] = sequencing.job, sequencing.option, sequencing.load
    own["hold"] = 0 if not_before is None else not_before
    if len(sequencing.resources):
        board.given[: len(own)] = sequencing.resources
    if len(sequencing.former):
        own["former_setup_start"], own["former_start"] = sequencing.former.T


def timing_of(shop: Shop, board: Board, order: Ints) -> Timing:
    """Returns the times in the order of the sequencing, of which operation `order[k]` is the board's `k`."""
    placed, on_board = board.operations[: len(order)], np.argsort(order)
    times, loads = np.empty(len(order), TIMES), placed["load"][on_board]
    for name in ("setup", "setup_start", "start", "end"):
        times[name] = placed[name][on_board]
    in_list = np.r_[order, np.full(len(board.operations) - len(order) + 1, NONE)]  # no pin that is woven in is listed
    for name in ("job_before", "machine_before"):
        times[name] = in_list[placed[name][on_board]]
    times["leaves"] = board.operations["leaves"][loads]
    is_reserved = loads >= len(order)
    times["setup_start"][is_reserved] = board.operations["reserved"]["setup_start"][loads[is_reserved]]
    machines, lasts = shop.machines.copy(), board.lanes["last"]
    machines[lasts != NONE] = board.operations["leaves"][lasts[lasts != NONE]]
    resources = np.append(shop.needs.choices["resource"].astype(np.int64), NONE)[board.chosen[on_board]]
    loads[shop.needs.options["capacity"][placed["option"][on_board]] == 0] = NONE
    unfit = np.sort(order[placed["is_unfit"] > 0])
    return Timing(times, board.job_end, machines, _join_ends(shop, board), loads, resources, unfit)


def _join_ends(shop: Shop, board: Board) -> Ints:
    ranges, ends = shop.joins.ranges, np.where(board.job_last == NONE, 0, board.job_end)
    spans = ranges[["parts_from", "parts_to"]].tolist()
    return np.array([ends[shop.joins.members[first:last]].max() for first, last in spans], np.int64)
