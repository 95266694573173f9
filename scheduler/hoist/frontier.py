"""A temporal network over only those times that later moves can still depend on.

They are the arrival of each job that is on the line, and the end of the last move. Each has a slot, which a job keeps
from move to move. `lags[a, b]` is the least that b can be after a, and the last row holds the earliest times. Adding a
move and forgetting its job's earlier arrival costs the square of the slots, however long the schedule behind it is, and
loses nothing: a soak far back is still stretched if that makes room.
"""

from scheduler.hoist.track import Track
from scheduler.kernels.compiling import NEVER, NONE, Ints, inlined

UNRELATED = -NEVER // 2
ORIGIN = -1


@inlined
def copy_lags(source: Ints, target: Ints, slots: int) -> None:
    for row in range(ORIGIN, slots):
        for column in range(slots):
            target[row, column] = source[row, column]


@inlined
def add_move(
    track: Track, before: Ints, after: Ints, next_moves: Ints, slots: int, slot: int, last: int, travel: int
) -> bool:
    """The job in `slot` makes its next move, at least `travel` after the move of the job in slot `last`.

    An entry takes a new slot, the last of `slots`. False if a soak would be overrun, now or before the hoist is there.
    """
    move = track.moves[next_moves[slot]]
    known = slots - move.is_entry
    for row in range(ORIGIN, known):
        own = before[row, slot] + move.least if not move.is_entry else move.release if row == ORIGIN else UNRELATED
        lag = max(before[row, last] + travel, own)
        after[row, slot] = lag + move.duration if lag > UNRELATED // 2 else UNRELATED
        if row == slot:
            if lag > move.most:
                return False
        elif row != ORIGIN and next_moves[row] != NONE:
            waiting = track.moves[next_moves[row]]
            if lag + move.duration + track.nearest[move.target, waiting.origin] > waiting.most:
                return False
    after[slot, slot] = 0
    for column in range(known):
        if column != slot:
            onward = UNRELATED if move.is_entry else max(before[slot, column] - move.most - move.duration, UNRELATED)
            for row in range(ORIGIN, known):
                after[row, column] = max(before[row, column], after[row, slot] + onward)
            after[slot, column] = onward
    return True
