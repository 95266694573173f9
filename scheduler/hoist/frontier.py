"""The frontier of a partial schedule: a temporal network of only those times that later moves can depend on.

Those times are the end of the last move, and the arrival in its tank of each job that is on the line. Each has a slot,
which a job keeps from move to move. The network is a matrix: `lags[a, b]` is the least value of time b minus time a.

Adding a move replaces its job's earlier arrival. That costs the square of the number of slots, however long the
schedule is, and loses no constraint: a soak far back can still be stretched if that makes room.
"""

from scheduler.hoist.track import Track
from scheduler.kernels.compiling import NEVER, NONE, Ints, inlined

UNRELATED = -NEVER // 2
"""The lag between two times that no constraint links."""
TIME_ZERO = -1
"""The matrix's last row. It holds the lags from time 0, which are the earliest times."""


@inlined
def copy_lags(source: Ints, target: Ints, slots: int) -> None:
    for row in range(TIME_ZERO, slots):
        for column in range(slots):
            target[row, column] = source[row, column]


@inlined
def add_move(
    track: Track, before: Ints, after: Ints, next_moves: Ints, slots: int, slot: int, last: int, travel: int
) -> bool:
    """Writes to `after` the frontier that follows from `before` when the job in `slot` makes its next move.

    `next_moves` holds each slot's next move, or NONE. This move starts at least `travel` after the end of the previous
    one, whose job is in slot `last`. An entry takes a new slot, the last of `slots`.

    Returns False if this job would soak too long, or if the hoist could no longer reach another job in time.
    """
    move = track.moves[next_moves[slot]]
    known = slots - move.is_entry
    for row in range(TIME_ZERO, known):
        own = (
            before[row, slot] + move.min_soak if not move.is_entry else move.release if row == TIME_ZERO else UNRELATED
        )
        lag = max(before[row, last] + travel, own)
        after[row, slot] = lag + move.duration if lag > UNRELATED // 2 else UNRELATED
        if row == slot:
            if lag > move.max_soak:
                return False
        elif row != TIME_ZERO and next_moves[row] != NONE:
            waiting = track.moves[next_moves[row]]
            if lag + move.duration + track.shortest_travel[move.target, waiting.origin] > waiting.max_soak:
                return False
    after[slot, slot] = 0
    for column in range(known):
        if column != slot:
            onward = (
                UNRELATED if move.is_entry else max(before[slot, column] - move.max_soak - move.duration, UNRELATED)
            )
            for row in range(TIME_ZERO, known):
                after[row, column] = max(before[row, column], after[row, slot] + onward)
            after[slot, column] = onward
    return True
