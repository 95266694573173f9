"""Turns a line into arrays for the kernels, and finds the earliest times for an order of moves."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, Ints, Records, kernel, record_type
from scheduler.model.line import LineProblem

MOVE = record_type("duration min_soak max_soak release", small="job origin target is_entry")
"""One loaded move of the hoist.

duration: loading, travel and unloading together.
min_soak, max_soak: the limits of the soak that this move ends. An entry ends none, and has 0 and `NO_LIMIT`.
release: the release time of its job.
origin, target: the stations, by index.
is_entry: whether it is the job's first move, out of the input buffer.
"""
NO_LIMIT = NEVER // 4
"""The `max_soak` of a soak without a maximum. It is small enough that sums do not overflow."""


class Track(NamedTuple):
    """A line and its jobs as arrays. Station 0 is the input buffer, and the last station is the output buffer.

    moves: all `MOVE` records, job by job, each job's in the order of its recipe.
    first_move: by job, the index of its entry. One more element at the end holds the number of moves.
    travel: by pair of stations, the direct travel time.
    shortest_travel: the same by the quickest detour, since `travel` may break the triangle inequality.
    """

    moves: Records
    first_move: Ints
    travel: Ints
    shortest_travel: Ints


def index_line(problem: LineProblem) -> Track:
    line = problem.line
    numbers = {name: number for number, name in enumerate(line.stations)}
    rows = []
    for index, job in enumerate(problem.jobs):
        stops = [0, *(numbers[bath.tank] for bath in job.baths), len(numbers) - 1]
        soaks = [(0, NO_LIMIT), *((bath.min, NO_LIMIT if bath.max is None else bath.max) for bath in job.baths)]
        for (origin, target), soak in zip(pairwise(stops), soaks, strict=True):
            duration = line.load + line.travel[origin][target] + line.unload
            rows.append((duration, *soak, job.release, index, origin, target, origin == 0))
    travel = np.array(line.travel, np.int64)
    shortest_travel = travel.copy()
    for between in range(len(travel)):
        np.minimum(shortest_travel, shortest_travel[:, [between]] + shortest_travel[between], out=shortest_travel)
    first_move = np.cumsum([0, *(len(job.baths) + 1 for job in problem.jobs)])
    return Track(np.array(rows, MOVE), first_move, travel, shortest_travel)


def moves_of(track: Track, jobs: Ints) -> Ints:
    return np.concatenate([np.arange(track.first_move[job], track.first_move[job + 1]) for job in jobs])


def earliest_starts(track: Track, sequence: Ints) -> Ints:
    """Returns each move's earliest start if the hoist makes the moves in `sequence`, which must be feasible."""
    starts = track.moves["release"].copy()
    if not _propagate_starts(track, sequence, starts):
        raise RuntimeError("A method made an order of moves that overruns a soak.")
    return starts


@kernel
def _propagate_starts(track: Track, sequence: Ints, starts: Ints) -> bool:
    """Delays `starts` until they keep every lag (Bellman-Ford). Returns False if no times can.

    A forward sweep applies the hoist's travel and the minimum soaks, and a backward sweep the maximum soaks.
    """
    for _ in range(len(sequence) + 1):
        free, station = 0, 0
        for index in sequence:
            move = track.moves[index]
            starts[index] = max(starts[index], free + track.travel[station, move.origin])
            if not move.is_entry:
                starts[index] = max(starts[index], starts[index - 1] + track.moves[index - 1].duration + move.min_soak)
            free, station = starts[index] + move.duration, move.target
        is_settled = True
        for position in range(len(sequence) - 1, -1, -1):
            index = sequence[position]
            if not track.moves[index].is_entry:
                needed = starts[index] - track.moves[index].max_soak - track.moves[index - 1].duration
                if needed > starts[index - 1]:
                    starts[index - 1], is_settled = needed, False
        if is_settled:
            return True
    return False
