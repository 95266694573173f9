"""The state of `booking`: a list of operations, of which the first so many are placed."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NONE, Ints, Record, Records, helper, inlined, record_type
from scheduler.timing.after import fed_by, has_joins
from scheduler.timing.fitting import DEMAND
from scheduler.timing.needs import most_needs, resource_count
from scheduler.timing.profiles import Profiles, new_profiles, undo
from scheduler.timing.shop import MACHINE_STATE, Shop

LANE = record_type("last next_pin")
"""A machine's `last` load, and the `next_pin` that it has still to reach. Either may be `NONE`."""
RESERVED = record_type("bookings_from bookings_to setup setup_start")
"""A pinned load's range of the logged bookings, and the setup that they allow for. That is `NONE` if none fits."""
TOTALS = record_type("setup busy lots missed unfit")
"""Sums over operations: `missed` is the time by which pins and maximum waits are missed. In the `busy` time, a load
counts by the square root of how full it is. So that sum falls as work moves from emptier loads to fuller ones."""
OPERATION = record_type(
    # What is listed
    "job option label hold former_setup_start former_start"
    # Where it is placed
    " setup setup_start start end job_before machine_before first load is_unfit"
    # The load that it opens
    " last duration longest room ready setup_from is_unbroken is_pinned load_before next_pin"
    # What it takes to undo it
    " bookings stretches pin_ahead",
    leaves=MACHINE_STATE,
    totals=TOTALS,
    reserved=RESERVED,
    old_lane=LANE,
    old_reserved=RESERVED,
)
"""An operation on the board. Off batch machines, each is a load of its own.

`label`, `former_setup_start` and `former_start` are as in `Sequencing`, and `hold` is its earliest start. Operations
from `first` up to that one's `last` are placed together, and have the times of the `load`, which is either `first` or
an earlier load that was joined. An operation `is_unfit` if no place has all that it needs; it is then timed as if it
needed only its machine. A load takes the `duration` of its `longest` option, and has `room` left. `totals` count all
operations up to this one. If it went into the gap before a `pin_ahead`, that one's `old_reserved` has been replaced.
"""
STATE = record_type("placed pins_from patience lowest")


class Board(NamedTuple):
    """operations: the list. If pins are woven in, the shop's pins follow it, from `pins_from` on; else that is `NONE`.
    given, chosen: for each operation and need, the resource asked for and the row of `Needs.choices` taken, or `NONE`.
    lanes: one for each machine.
    job_last, job_end: each job's last placed operation or `NONE`, and its end or else the job's release.
    join_ends: when each join's placed parts end, or `NONE` if that must be worked out again.
    demands: scratch space.
    state: one record. `placed` counts the placed operations, and `lowest` is the least that this has been since the
        caller last set it. `patience` is how many operations may be placed again, without progress, to keep a maximum
        wait.
    """

    operations: Records
    given: Ints
    chosen: Ints
    lanes: Records
    job_last: Ints
    job_end: Ints
    join_ends: Ints
    demands: Records
    profiles: Profiles
    state: Records


_PATIENCE = (4000, 50_000)  # for the shortest and the longest lists


def new_board(shop: Shop, length: int, weaves: bool, roominess: int) -> Board:
    """Returns a board for a list of up to `length` operations. `roominess` multiplies the room for bookings."""
    pins = shop.pins if weaves else shop.pins[:0]
    operations, needs = np.zeros(length + len(pins), OPERATION), most_needs(shop.needs)
    operations["label"] = operations["former_setup_start"] = operations["former_start"] = NONE
    own = operations[length:]
    own["job"], own["option"] = pins["job"], pins["option"]
    own["label"] = np.where(shop.options["duration"][pins["option"]] > 0, pins["start"], NONE)
    given, chosen = np.full((2, len(operations), needs), NONE)
    return Board(
        operations,
        given,
        chosen,
        lanes=np.full(len(shop.machines), np.array((NONE, NONE), LANE)),
        job_last=np.full(len(shop.jobs), NONE),
        job_end=shop.jobs["release"].copy(),
        join_ends=np.full(len(shop.joins.ranges), NONE),
        demands=np.zeros(resource_count(shop.needs), DEMAND),
        profiles=new_profiles(shop.needs, len(shop.machines), roominess * (8 * len(operations) * needs + 64)),
        state=np.array([(0, length if weaves else NONE, np.clip(20 * length, *_PATIENCE), 0)], STATE),
    )


@inlined
def list_operation(board: Board, index: int, job: int, option: int, label: int, hold: int) -> None:
    """Writes an operation into the list, behind those that are placed."""
    own = board.operations[index]
    own.job, own.option, own.label, own.hold = job, option, label, hold


@inlined
def state_after(shop: Shop, board: Board, machine: int, load: int) -> Record:
    """Returns the state in which a load leaves its machine, or the machine's first state if the load is `NONE`."""
    return shop.machines[machine] if load == NONE else board.operations[load].leaves


@inlined
def set_last(shop: Shop, board: Board, job: int, index: int) -> None:
    """Makes an operation its job's last, so that the joins which the job feeds must be worked out again."""
    board.job_last[job] = index
    if has_joins(shop):
        for slot in fed_by(shop, job):
            board.join_ends[shop.joins.members[slot]] = NONE


@helper
def take_back(shop: Shop, board: Board, index: int) -> None:
    """Takes back the operations from `index` on, and those that were placed together with that one."""
    operations, state = board.operations, board.state[0]
    if index >= state.placed:
        return
    index = operations[index].first
    for position in range(state.placed - 1, index - 1, -1):
        own = operations[position]
        set_last(shop, board, own.job, own.job_before)
        board.job_end[own.job] = (
            shop.jobs[own.job].release if own.job_before == NONE else operations[own.job_before].end
        )
        if own.first == position:
            board.lanes[shop.options[own.option].machine] = own.old_lane
            if own.load != position and not own.is_pinned:
                operations[own.load].room += shop.jobs[own.job].size
            if own.pin_ahead != NONE:
                operations[own.pin_ahead].reserved = own.old_reserved
    undo(board.profiles, operations[index].bookings, operations[index].stretches)
    state.placed, state.lowest = index, min(state.lowest, index)
