"""One layer of the beam search: every way to weave one more job into each partial schedule, and the best of them.

Jobs are added in the order in which they enter. So a partial schedule is final up to its last entry, and is kept as the
frontier at that move and the `tail` of moves that follow it. The new job enters after some of the tail, and its moves
are merged with the rest. The tail keeps its order, but no move has a time until the schedule is whole.
"""

from typing import NamedTuple

import numpy as np

from scheduler.hoist.frontier import ORIGIN, add_move, copy_lags
from scheduler.hoist.track import Track
from scheduler.kernels.compiling import NONE, Floats, Ints, Records, as_int64, helper, inlined, kernel, record_type

STATE = record_type("jobs_key end", real="credit", small="parent job cut slots length")
LEVEL = record_type("count width worst has_dropped", real="threshold")
SETTINGS = record_type("most_visits merges longest", real="entry tanks end")
FRAME = record_type("time", small="move slot taken tried")


class Layer(NamedTuple):
    """Partial schedules with equally many jobs. Each was made by adding `job` after `cut` moves of its parent's tail.

    scores: lower is better. keys: a hash of the kinds of its jobs and of the moves in its tail.
    lags, next_moves: its frontier, in whose last slot is the job that entered last.
    tank_free: when each tank is left for the last time, as far as is known.
    level: one record. A schedule gets in below `threshold`; once there are `width`, in place of the `worst`.
    """

    states: Records
    scores: Floats
    keys: Ints
    lags: Ints
    next_moves: Ints
    tails: Ints
    tank_free: Ints
    level: Records


class Loom(NamedTuple):
    """What a search is set to do, and its scratch space.

    settings: one record. A score is the times of the last `entry`, of the `tanks`' release and of the `end`, each with
        that weight, less the `prices` of the jobs that are in. A merge is continued from the same two positions at most
        `most_visits` times. If it `merges`, schedules with one key compete for one place. None ends after `longest`.
    tail_travel: the empty travel assumed within a tail.
    kinds: by move, a random number that equal moves of equal jobs share.
    frames, lags: by depth, the move made last and the frontier after it. Depth d has d moves made since the parent's.
    """

    settings: Records
    prices: Floats
    tail_travel: Ints
    kinds: Ints
    frames: Records
    lags: Ints
    next_moves: Ints
    slot_of_job: Ints
    holders: Ints
    visits: Ints
    kept_slots: Ints
    tank_free: Ints


def new_layer(track: Track, width: int, slots: int, tail: int) -> Layer:
    return Layer(
        np.zeros(width, STATE),
        np.zeros(width),
        np.zeros(width, np.int64),
        np.zeros((width, slots + 1, slots), np.int64),
        np.full((width, slots), NONE),
        np.zeros((width, tail), np.int64),
        np.zeros((width, len(track.travel)), np.int64),
        np.array([(0, width, 0, False, np.inf)], LEVEL),
    )


def new_loom(track: Track, kinds: Ints, slots: int, tail: int) -> Loom:
    most_moves, stations = int(np.diff(track.firsts).max()), len(track.travel)
    return Loom(
        np.zeros(1, SETTINGS),
        np.zeros(len(track.firsts) - 1),
        track.travel.copy(),
        kinds,
        np.zeros(tail + most_moves + 2, FRAME),
        np.zeros((tail + most_moves + 2, slots + 1, slots), np.int64),
        np.zeros(slots, np.int64),
        np.zeros(len(track.firsts), np.int64),
        np.zeros(stations, np.int64),
        np.zeros((tail + 1, most_moves + 1), np.int64),
        np.zeros(slots, np.int64),
        np.zeros(stations, np.int64),
    )


@kernel
def weave(track: Track, loom: Loom, parents: Layer, children: Layer, chosen: Ints, candidates: Ints) -> None:
    """Add to each `chosen` parent each job in its row of `candidates`, which may be padded with NONE."""
    for row in range(len(chosen)):
        parent = chosen[row]
        state = parents.states[parent]
        station = _take_up(track, loom, parents, parent)
        for cut in range(state.length + 1):
            has_room = loom.holders.sum() + 2 < len(loom.next_moves)
            children.level[0].has_dropped |= not has_room
            for job in candidates[row]:
                if job != NONE and has_room:
                    _enter(track, loom, parents, children, parent, cut, job, track.travel[station, 0])
            if cut < state.length:
                move = track.moves[parents.tails[parent, cut]]
                slot, travel = loom.slot_of_job[move.job], track.travel[station, move.origin]
                if not _step(track, loom, cut, as_int64(state.slots), slot, travel):
                    break
                station = as_int64(move.target)


@inlined
def _enter(
    track: Track, loom: Loom, parents: Layer, children: Layer, parent: int, cut: int, job: int, travel: int
) -> None:
    slot = as_int64(parents.states[parent].slots)
    loom.next_moves[slot] = track.firsts[job]
    if _step(track, loom, cut, slot + 1, slot, travel):
        if _least_score(track, loom, parents, parent, cut, job) < children.level[0].threshold:
            _merge(track, loom, parents, children, parent, cut, job)
        else:
            children.level[0].has_dropped = True
        _step_back(track, loom, cut + 1)


@inlined
def _take_up(track: Track, loom: Loom, parents: Layer, parent: int) -> int:
    """Returns where the hoist is."""
    state = parents.states[parent]
    copy_lags(parents.lags[parent], loom.lags[0], as_int64(state.slots))
    loom.frames[0].slot = state.slots - 1
    for station in range(len(loom.holders)):
        loom.holders[station] = 0
    for slot in range(state.slots):
        loom.next_moves[slot] = parents.next_moves[parent, slot]
        if loom.next_moves[slot] != NONE:
            move = track.moves[loom.next_moves[slot]]
            loom.slot_of_job[move.job], loom.holders[move.origin] = slot, 1
    return 0 if state.job == NONE else as_int64(track.moves[track.firsts[state.job]].target)


@helper
def _step(track: Track, loom: Loom, depth: int, slots: int, slot: int, travel: int) -> bool:
    """Make the next move of the job in `slot`, if its tank is free and all soaks can be kept."""
    index, last = loom.next_moves[slot], as_int64(loom.frames[depth].slot)
    move = track.moves[index]
    if loom.holders[move.target] and move.target != move.origin:
        return False
    if not add_move(track, loom.lags[depth], loom.lags[depth + 1], loom.next_moves, slots, slot, last, travel):
        return False
    frame, leaves = loom.frames[depth + 1], move.target == len(loom.holders) - 1
    frame.move, frame.slot, frame.time, frame.tried = index, slot, loom.lags[depth + 1, ORIGIN, slot], 0
    loom.holders[move.origin], loom.holders[move.target] = 0, not leaves
    loom.next_moves[slot] = NONE if leaves else index + 1
    return True


@inlined
def _step_back(track: Track, loom: Loom, depth: int) -> None:
    frame = loom.frames[depth]
    move = track.moves[frame.move]
    loom.holders[move.target], loom.holders[move.origin] = 0, not move.is_entry
    loom.next_moves[frame.slot] = frame.move


@inlined
def _least_score(track: Track, loom: Loom, parents: Layer, parent: int, cut: int, job: int) -> float:
    """As if the job that has just entered met no other."""
    time = entry = loom.frames[cut + 1].time
    for station in range(len(loom.tank_free)):
        loom.tank_free[station] = parents.tank_free[parent, station]
    for index in range(track.firsts[job] + 1, track.firsts[job + 1]):
        move = track.moves[index]
        time += move.least + move.duration
        loom.tank_free[move.origin] = max(loom.tank_free[move.origin], time)
    state = parents.states[parent]
    return _score(loom, entry, max(time, state.end)) - state.credit - loom.prices[job]


@inlined
def _score(loom: Loom, entry: int, end: int) -> float:
    settings, tanks = loom.settings[0], 0.0
    for station in range(1, len(loom.tank_free) - 1):
        tanks += max(loom.tank_free[station], entry)
    return settings.entry * entry + settings.tanks * tanks + settings.end * end


@helper
def _merge(track: Track, loom: Loom, parents: Layer, children: Layer, parent: int, cut: int, job: int) -> None:
    """Depth first through the merges of the job's moves with the rest of the tail, trying the readier move first."""
    state, settings = parents.states[parent], loom.settings[0]
    own_slot, own_moves = as_int64(state.slots), track.firsts[job + 1] - track.firsts[job]
    for taken in range(cut, state.length + 1):
        for made in range(own_moves + 1):
            loom.visits[taken, made] = 0
    depth = cut + 1
    loom.frames[depth].taken = cut
    while True:
        frame = loom.frames[depth]
        if depth == state.length + own_moves and frame.time <= settings.longest:
            _offer(track, loom, parents, children, parent, cut, job)
        tail_slot = NONE
        if frame.taken < state.length:
            tail_slot = loom.slot_of_job[track.moves[parents.tails[parent, frame.taken]].job]
        has_both = tail_slot != NONE and loom.next_moves[own_slot] != NONE
        if depth == state.length + own_moves or frame.tried > has_both:
            if depth == cut + 1:
                return
            _step_back(track, loom, depth)
            depth -= 1
            continue
        is_own = tail_slot == NONE
        if has_both:
            is_own = (_ready(track, loom, depth, own_slot) < _ready(track, loom, depth, tail_slot)) != (frame.tried > 0)
        frame.tried += 1
        slot, taken = (own_slot, frame.taken + 0) if is_own else (tail_slot, frame.taken + 1)
        if loom.visits[taken, depth + 1 - taken] >= settings.most_visits:
            children.level[0].has_dropped = True
            continue
        travel = loom.tail_travel[track.moves[frame.move].target, track.moves[loom.next_moves[slot]].origin]
        if _step(track, loom, depth, own_slot + 1, slot, travel):
            depth += 1
            loom.frames[depth].taken = taken
            loom.visits[taken, depth - taken] += 1


@inlined
def _ready(track: Track, loom: Loom, depth: int, slot: int) -> int:
    return loom.lags[depth, ORIGIN, slot] + track.moves[loom.next_moves[slot]].least


@helper
def _offer(track: Track, loom: Loom, parents: Layer, children: Layer, parent: int, cut: int, job: int) -> None:
    """Score a whole merge, and keep it if it is among the best."""
    old, level = parents.states[parent], children.level[0]
    last = old.length + track.firsts[job + 1] - track.firsts[job]
    for station in range(len(loom.tank_free)):
        loom.tank_free[station] = 0
    jobs_key = old.jobs_key + loom.kinds[track.firsts[job]]
    key = jobs_key
    for depth in range(cut + 2, last + 1):
        frame = loom.frames[depth]
        loom.tank_free[track.moves[frame.move].origin] = frame.time
        key = key * 1_000_003 + loom.kinds[frame.move]
    entry = loom.frames[cut + 1].time
    for depth in range(last, cut, -1):  # a soak that would be too long begins later
        frame = loom.frames[depth]
        move = track.moves[frame.move]
        if move.job == job:
            entry = frame.time if move.target == len(loom.holders) - 1 else max(frame.time, entry)
            entry -= 0 if move.is_entry else move.duration + move.most
    credit = old.credit + loom.prices[job]
    score = _score(loom, entry, loom.frames[last].time) - credit
    place = _place_for(loom, children, key, score)
    if place == NONE:
        return
    new = children.states[place]
    new.parent, new.job, new.cut, new.length = parent, job, cut, last - cut - 1
    new.jobs_key, new.end, new.credit = jobs_key, loom.frames[last].time, credit
    children.scores[place], children.keys[place] = score, key
    for depth in range(cut + 2, last + 1):
        children.tails[place, depth - cut - 2] = loom.frames[depth].move
    for station in range(len(loom.tank_free)):
        children.tank_free[place, station] = loom.tank_free[station]
    _keep_frontier(loom, children, place, as_int64(old.slots), cut, last)
    if level.count == level.width:
        level.worst = np.argmax(children.scores[: level.count])
        level.threshold = children.scores[level.worst]


@inlined
def _place_for(loom: Loom, children: Layer, key: int, score: float) -> int:
    level = children.level[0]
    if score >= level.threshold:
        level.has_dropped = True
        return NONE
    for place in range(level.count if loom.settings[0].merges else 0):
        if children.keys[place] == key:
            return place if score < children.scores[place] else NONE
    if level.count == level.width:
        level.has_dropped = True
        return level.worst
    level.count += 1
    return level.count - 1


@inlined
def _keep_frontier(loom: Loom, children: Layer, place: int, own_slot: int, cut: int, last: int) -> None:
    """That at the new entry, without the slots of jobs that had left by then."""
    next_moves, kept = children.next_moves[place], loom.kept_slots
    for slot in range(own_slot + 1):
        next_moves[slot] = NONE
    for depth in range(last, cut + 1, -1):
        next_moves[loom.frames[depth].slot] = loom.frames[depth].move
    slots = 0
    for slot in range(own_slot + 1):
        if next_moves[slot] != NONE or slot == own_slot:
            kept[slots], next_moves[slots] = slot, next_moves[slot]
            slots += 1
    for row in range(ORIGIN, slots):
        for column in range(slots):
            children.lags[place, row, column] = loom.lags[cut + 1, kept[row] if row != ORIGIN else ORIGIN, kept[column]]
    children.states[place].slots = slots
