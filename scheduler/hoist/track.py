"""A line as index arrays, and the earliest times for an order of moves."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, Ints, Records, kernel, record_type
from scheduler.model.line import LineProblem

MOVE = record_type("duration least most release", small="job origin target is_entry")
NO_LIMIT = NEVER // 4


class Track(NamedTuple):
    """moves: job by job. The soak before a move lasts from `least` to `most`; an entry has none, but a `release`.
    firsts: each job's entry, and at the end the number of moves.
    nearest: the least time between two stations by any detour, since `travel` may break the triangle inequality.
    """

    moves: Records
    firsts: Ints
    travel: Ints
    nearest: Ints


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
    nearest = travel.copy()
    for between in range(len(travel)):
        np.minimum(nearest, nearest[:, [between]] + nearest[between], out=nearest)
    return Track(np.array(rows, MOVE), np.cumsum([0, *(len(job.baths) + 1 for job in problem.jobs)]), travel, nearest)


def moves_of(track: Track, jobs: Ints) -> Ints:
    return np.concatenate([np.arange(track.firsts[job], track.firsts[job + 1]) for job in jobs])


def earliest_starts(track: Track, sequence: Ints) -> Ints:
    """By move. The sequence must have such times."""
    starts = track.moves["release"].copy()
    if not _settle(track, sequence, starts):
        raise RuntimeError("A method made an order of moves that overruns a soak.")
    return starts


@kernel
def _settle(track: Track, sequence: Ints, starts: Ints) -> bool:
    """Forward by the hoist and the shortest soaks, backward by the longest, until nothing moves (Bellman and Ford)."""
    for _ in range(len(sequence) + 1):
        free, station = 0, 0
        for index in sequence:
            move = track.moves[index]
            starts[index] = max(starts[index], free + track.travel[station, move.origin])
            if not move.is_entry:
                starts[index] = max(starts[index], starts[index - 1] + track.moves[index - 1].duration + move.least)
            free, station = starts[index] + move.duration, move.target
        is_settled = True
        for position in range(len(sequence) - 1, -1, -1):
            index = sequence[position]
            if not track.moves[index].is_entry:
                needed = starts[index] - track.moves[index].most - track.moves[index - 1].duration
                if needed > starts[index - 1]:
                    starts[index - 1], is_settled = needed, False
        if is_settled:
            return True
    return False
