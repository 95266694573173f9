"""The kernels of the beam search. They add one job to each partial schedule in every way, and keep the best results.

Jobs are added in the order in which they enter the line. So a partial schedule's order of moves is final up to its last
entry, and only two things need storing: the frontier at that entry (see `frontier.py`), and the tail, which is the list
of the moves after it. A new job enters after the first `cut` moves of the tail, and its other moves are interleaved
with the rest. The tail keeps its order, but no move gets a fixed time until the schedule is complete.
"""

from typing import NamedTuple

import numpy as np

from scheduler.hoist.frontier import TIME_ZERO, add_move, copy_lags
from scheduler.hoist.track import Track
from scheduler.kernels.compiling import NONE, Floats, Ints, Records, as_int64, helper, inlined, kernel, record_type

PARTIAL = record_type("jobs_key end", real="price_sum", small="parent job cut slots tail_length")
"""A partial schedule. It was made from `parent`, in the layer before, by entering `job` after `cut` moves of the tail.

jobs_key: a hash of how many jobs of each kind it holds.
end: the earliest end of its last move.
price_sum: the total price of its jobs.
slots: how many slots its frontier has.
"""
LAYER_STATUS = record_type("count width worst has_dropped", real="threshold")
"""How full a layer is. It holds `count` partial schedules, and has room for `width`.

worst, threshold: once it is full, the index and the score of its worst schedule, which a better one replaces.
has_dropped: whether anything was left out that might have led to a better schedule.
"""
SETTINGS = record_type("max_visits drops_duplicates max_makespan", real="entry_weight tank_weight end_weight")
"""What the kernels need to know of a `Pass`, which explains `max_visits` and the weights.

drops_duplicates: whether only the best is kept of the schedules that have the same key.
max_makespan: a schedule that ends later is discarded.
tank_weight: the weight of each single tank.
"""
FRAME = record_type("time", small="move slot taken tried")
"""One level of the depth-first search: the `move` that was made, its job's `slot`, and its earliest end `time`.

taken: how many moves of the parent's tail have been made so far.
tried: how many of the next moves, of which there are at most two, have been tried from here.
"""
_HASH_MULTIPLIER = 1_000_003


class Layer(NamedTuple):
    """The beam at one depth: partial schedules with the same number of jobs. Arrays have one row for each schedule.

    states: its `PARTIAL` record.
    scores: its score; lower is better.
    keys: a hash of the kinds of its jobs and of the moves in its tail, by which duplicates are found.
    lags: its frontier. The job that entered last is in the last slot.
    next_moves: by slot, that job's next move, or NONE if it has left the line.
    tails: the moves of its tail, in order.
    tank_free: by station, the earliest end of the tail's last move out of it, or 0.
    status: a single `LAYER_STATUS` record for the whole layer.
    """

    states: Records
    scores: Floats
    keys: Ints
    lags: Ints
    next_moves: Ints
    tails: Ints
    tank_free: Ints
    status: Records


class Workspace(NamedTuple):
    """A pass's settings, and the scratch arrays of its depth-first search. At depth d, d moves have been made since the
    parent's last entry.

    settings: a single `SETTINGS` record.
    prices: by job, what is taken off the score of a schedule that holds it.
    tail_travel: by pair of stations, the empty travel that is assumed between the moves of a tail.
    move_keys: by move, a random number for hashing. Jobs of one kind have the same numbers.
    frames: by depth, a `FRAME` record.
    lags: by depth, the frontier after that move.
    next_moves: by slot, that job's next move, or NONE if it has left the line.
    slot_of_job: by job, its slot while it is on the line.
    is_occupied: by station, 1 if it is a tank with a job in it.
    visits: by the numbers of tail moves and of the new job's moves made, how often the search has got there.
    kept_slots: by slot of a frontier that is being stored, the slot that it is copied from.
    tank_free: as in `Layer`, for the schedule that is being scored.
    """

    settings: Records
    prices: Floats
    tail_travel: Ints
    move_keys: Ints
    frames: Records
    lags: Ints
    next_moves: Ints
    slot_of_job: Ints
    is_occupied: Ints
    visits: Ints
    kept_slots: Ints
    tank_free: Ints


def new_layer(track: Track, width: int, slots: int, tail: int) -> Layer:
    return Layer(
        np.zeros(width, PARTIAL),
        np.zeros(width),
        np.zeros(width, np.int64),
        np.zeros((width, slots + 1, slots), np.int64),
        np.full((width, slots), NONE),
        np.zeros((width, tail), np.int64),
        np.zeros((width, len(track.travel)), np.int64),
        np.array([(0, width, 0, False, np.inf)], LAYER_STATUS),
    )


def new_workspace(track: Track, move_keys: Ints, slots: int, tail: int) -> Workspace:
    max_moves, stations = int(np.diff(track.first_move).max()), len(track.travel)
    return Workspace(
        np.zeros(1, SETTINGS),
        np.zeros(len(track.first_move) - 1),
        track.travel.copy(),
        move_keys,
        np.zeros(tail + max_moves + 2, FRAME),
        np.zeros((tail + max_moves + 2, slots + 1, slots), np.int64),
        np.zeros(slots, np.int64),
        np.zeros(len(track.first_move), np.int64),
        np.zeros(stations, np.int64),
        np.zeros((tail + 1, max_moves + 1), np.int64),
        np.zeros(slots, np.int64),
        np.zeros(stations, np.int64),
    )


@kernel
def expand(track: Track, work: Workspace, parents: Layer, children: Layer, chosen: Ints, candidates: Ints) -> None:
    """Fills `children` by adding one job to each `chosen` parent, at every place in its tail where the job can enter.

    `candidates` has a row of jobs to try for each chosen parent. Rows may be padded with NONE.
    """
    for row in range(len(chosen)):
        parent = chosen[row]
        state = parents.states[parent]
        station = _load_parent(track, work, parents, parent)
        for cut in range(state.tail_length + 1):
            has_room = work.is_occupied.sum() + 2 < len(work.next_moves)
            children.status[0].has_dropped |= not has_room
            for job in candidates[row]:
                if job != NONE and has_room:
                    _try_entry(track, work, parents, children, parent, cut, job, track.travel[station, 0])
            if cut < state.tail_length:
                move = track.moves[parents.tails[parent, cut]]
                slot, travel = work.slot_of_job[move.job], track.travel[station, move.origin]
                if not _make_move(track, work, cut, as_int64(state.slots), slot, travel):
                    break
                station = as_int64(move.target)


@inlined
def _try_entry(
    track: Track, work: Workspace, parents: Layer, children: Layer, parent: int, cut: int, job: int, travel: int
) -> None:
    """Enters `job` after `cut` moves of the tail, and tries its interleavings unless it already scores too badly."""
    slot = as_int64(parents.states[parent].slots)
    work.next_moves[slot] = track.first_move[job]
    if _make_move(track, work, cut, slot + 1, slot, travel):
        if _optimistic_score(track, work, parents, parent, cut, job) < children.status[0].threshold:
            _interleave(track, work, parents, children, parent, cut, job)
        else:
            children.status[0].has_dropped = True
        _undo_move(track, work, cut + 1)


@inlined
def _load_parent(track: Track, work: Workspace, parents: Layer, parent: int) -> int:
    """Copies a parent's frontier to depth 0 of the workspace. Returns the station at which the hoist stands."""
    state = parents.states[parent]
    copy_lags(parents.lags[parent], work.lags[0], as_int64(state.slots))
    work.frames[0].slot = state.slots - 1
    for station in range(len(work.is_occupied)):
        work.is_occupied[station] = 0
    for slot in range(state.slots):
        work.next_moves[slot] = parents.next_moves[parent, slot]
        if work.next_moves[slot] != NONE:
            move = track.moves[work.next_moves[slot]]
            work.slot_of_job[move.job], work.is_occupied[move.origin] = slot, 1
    return 0 if state.job == NONE else as_int64(track.moves[track.first_move[state.job]].target)


@helper
def _make_move(track: Track, work: Workspace, depth: int, slots: int, slot: int, travel: int) -> bool:
    """Makes the next move of the job in `slot`. Returns False if its tank is occupied or a soak would be too long."""
    index, last = work.next_moves[slot], as_int64(work.frames[depth].slot)
    move = track.moves[index]
    if work.is_occupied[move.target] and move.target != move.origin:
        return False
    if not add_move(track, work.lags[depth], work.lags[depth + 1], work.next_moves, slots, slot, last, travel):
        return False
    frame, leaves = work.frames[depth + 1], move.target == len(work.is_occupied) - 1
    frame.move, frame.slot, frame.time, frame.tried = index, slot, work.lags[depth + 1, TIME_ZERO, slot], 0
    work.is_occupied[move.origin], work.is_occupied[move.target] = 0, not leaves
    work.next_moves[slot] = NONE if leaves else index + 1
    return True


@inlined
def _undo_move(track: Track, work: Workspace, depth: int) -> None:
    frame = work.frames[depth]
    move = track.moves[frame.move]
    work.is_occupied[move.target], work.is_occupied[move.origin] = 0, not move.is_entry
    work.next_moves[frame.slot] = frame.move


@inlined
def _optimistic_score(track: Track, work: Workspace, parents: Layer, parent: int, cut: int, job: int) -> float:
    """Returns the score that the job that has just entered would give if no other job delayed it."""
    time = entry = work.frames[cut + 1].time
    for station in range(len(work.tank_free)):
        work.tank_free[station] = parents.tank_free[parent, station]
    for index in range(track.first_move[job] + 1, track.first_move[job + 1]):
        move = track.moves[index]
        time += move.min_soak + move.duration
        work.tank_free[move.origin] = max(work.tank_free[move.origin], time)
    state = parents.states[parent]
    return _score(work, entry, max(time, state.end)) - state.price_sum - work.prices[job]


@inlined
def _score(work: Workspace, entry: int, end: int) -> float:
    """Returns the weighted sum of the last entry's time, the times at which the tanks become free, and the end."""
    settings, tanks = work.settings[0], 0.0
    for station in range(1, len(work.tank_free) - 1):
        tanks += max(work.tank_free[station], entry)
    return settings.entry_weight * entry + settings.tank_weight * tanks + settings.end_weight * end


@helper
def _interleave(
    track: Track, work: Workspace, parents: Layer, children: Layer, parent: int, cut: int, job: int
) -> None:
    """Searches depth first through the ways to interleave the new job's moves with the rest of the tail.

    Of the job's next move and the tail's, the one that is ready sooner is tried first.
    """
    state, settings = parents.states[parent], work.settings[0]
    own_slot, own_moves = as_int64(state.slots), track.first_move[job + 1] - track.first_move[job]
    for taken in range(cut, state.tail_length + 1):
        for made in range(own_moves + 1):
            work.visits[taken, made] = 0
    depth = cut + 1
    work.frames[depth].taken = cut
    while True:
        frame = work.frames[depth]
        if depth == state.tail_length + own_moves and frame.time <= settings.max_makespan:
            _keep_if_good(track, work, parents, children, parent, cut, job)
        tail_slot = NONE
        if frame.taken < state.tail_length:
            tail_slot = work.slot_of_job[track.moves[parents.tails[parent, frame.taken]].job]
        has_both = tail_slot != NONE and work.next_moves[own_slot] != NONE
        if depth == state.tail_length + own_moves or frame.tried > has_both:
            if depth == cut + 1:
                return
            _undo_move(track, work, depth)
            depth -= 1
            continue
        is_own = tail_slot == NONE
        if has_both:
            own_is_sooner = _ready_time(track, work, depth, own_slot) < _ready_time(track, work, depth, tail_slot)
            is_own = own_is_sooner != (frame.tried > 0)
        frame.tried += 1
        slot, taken = (own_slot, frame.taken + 0) if is_own else (tail_slot, frame.taken + 1)
        if work.visits[taken, depth + 1 - taken] >= settings.max_visits:
            children.status[0].has_dropped = True
            continue
        travel = work.tail_travel[track.moves[frame.move].target, track.moves[work.next_moves[slot]].origin]
        if _make_move(track, work, depth, own_slot + 1, slot, travel):
            depth += 1
            work.frames[depth].taken = taken
            work.visits[taken, depth - taken] += 1


@inlined
def _ready_time(track: Track, work: Workspace, depth: int, slot: int) -> int:
    """Returns the earliest time at which the job in `slot` has had its minimum soak."""
    return work.lags[depth, TIME_ZERO, slot] + track.moves[work.next_moves[slot]].min_soak


@helper
def _keep_if_good(
    track: Track, work: Workspace, parents: Layer, children: Layer, parent: int, cut: int, job: int
) -> None:
    """Scores a complete interleaving, and stores it in `children` if it is among the best."""
    old, status = parents.states[parent], children.status[0]
    last = old.tail_length + track.first_move[job + 1] - track.first_move[job]
    for station in range(len(work.tank_free)):
        work.tank_free[station] = 0
    jobs_key = old.jobs_key + work.move_keys[track.first_move[job]]
    key = jobs_key
    for depth in range(cut + 2, last + 1):
        frame = work.frames[depth]
        work.tank_free[track.moves[frame.move].origin] = frame.time
        key = key * _HASH_MULTIPLIER + work.move_keys[frame.move]
    entry = work.frames[cut + 1].time
    for depth in range(last, cut, -1):  # the job must enter late enough that no soak exceeds its maximum
        frame = work.frames[depth]
        move = track.moves[frame.move]
        if move.job == job:
            entry = frame.time if move.target == len(work.is_occupied) - 1 else max(frame.time, entry)
            entry -= 0 if move.is_entry else move.duration + move.max_soak
    price_sum = old.price_sum + work.prices[job]
    score = _score(work, entry, work.frames[last].time) - price_sum
    place = _place_for(work, children, key, score)
    if place == NONE:
        return
    new = children.states[place]
    new.parent, new.job, new.cut, new.tail_length = parent, job, cut, last - cut - 1
    new.jobs_key, new.end, new.price_sum = jobs_key, work.frames[last].time, price_sum
    children.scores[place], children.keys[place] = score, key
    for depth in range(cut + 2, last + 1):
        children.tails[place, depth - cut - 2] = work.frames[depth].move
    for station in range(len(work.tank_free)):
        children.tank_free[place, station] = work.tank_free[station]
    _store_frontier(work, children, place, as_int64(old.slots), cut, last)
    if status.count == status.width:
        status.worst = np.argmax(children.scores[: status.count])
        status.threshold = children.scores[status.worst]


@inlined
def _place_for(work: Workspace, children: Layer, key: int, score: float) -> int:
    """Returns the row for a new schedule: its duplicate's, a free one or the worst one's. NONE if it is not kept."""
    status = children.status[0]
    if score >= status.threshold:
        status.has_dropped = True
        return NONE
    for place in range(status.count if work.settings[0].drops_duplicates else 0):
        if children.keys[place] == key:
            return place if score < children.scores[place] else NONE
    if status.count == status.width:
        status.has_dropped = True
        return status.worst
    status.count += 1
    return status.count - 1


@inlined
def _store_frontier(work: Workspace, children: Layer, place: int, own_slot: int, cut: int, last: int) -> None:
    """Stores the frontier as it was at the new job's entry, without the slots of jobs that had left by then."""
    next_moves, kept = children.next_moves[place], work.kept_slots
    for slot in range(own_slot + 1):
        next_moves[slot] = NONE
    for depth in range(last, cut + 1, -1):
        next_moves[work.frames[depth].slot] = work.frames[depth].move
    slots = 0
    for slot in range(own_slot + 1):
        if next_moves[slot] != NONE or slot == own_slot:
            kept[slots], next_moves[slots] = slot, next_moves[slot]
            slots += 1
    for row in range(TIME_ZERO, slots):
        for column in range(slots):
            old_row = kept[row] if row != TIME_ZERO else TIME_ZERO
            children.lags[place, row, column] = work.lags[cut + 1, old_row, kept[column]]
    children.states[place].slots = slots
