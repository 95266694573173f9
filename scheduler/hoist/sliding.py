"""Yih's two algorithms, after Cheng & Smith 1995, section 5.4.1: each job is delayed until it meets no conflict.

No job overtakes: each enters after the one before it, and uses a tank only after all earlier jobs have left it.
"""

from bisect import bisect_right

import numpy as np

from scheduler.hoist.best import Best
from scheduler.hoist.track import Track
from scheduler.kernels.compiling import Ints
from scheduler.runtime.control import Control


class Timeline:
    """The moves placed so far, whose times no longer change.

    sequence, times: those moves in the hoist's order, and their starts in the same order.
    tank_free: by station, the end of the last move out of it.
    last_entry: the start of the job or group that was added last.
    """

    def __init__(self, track: Track) -> None:
        self.first_move, self.travel = track.first_move.tolist(), track.travel.tolist()
        self.duration, self.min_soak, self.max_soak, self.release, self.origin, self.target = (
            track.moves[name].tolist() for name in ("duration", "min_soak", "max_soak", "release", "origin", "target")
        )
        self.clear()

    def clear(self) -> None:
        self.sequence: list[int] = []
        self.times: list[int] = []
        self.tank_free = [0] * len(self.travel)
        self.last_entry = 0

    def schedule(self) -> tuple[Ints, Ints]:
        """Returns the moves in the hoist's order, and the starts indexed by move."""
        starts = np.zeros(len(self.duration), np.int64)
        starts[self.sequence] = self.times
        return np.array(self.sequence), starts

    def add_job(self, job: int, stretches: bool = False) -> None:
        moves = list(range(self.first_move[job], self.first_move[job + 1]))
        offsets = [0]
        for move in moves[1:]:
            offsets.append(offsets[-1] + self.duration[move - 1] + self.min_soak[move])
        self.add(moves, offsets, stretches)

    def add(self, moves: list[int], offsets: list[int], stretches: bool = False) -> None:
        """Places a block of moves at its first start without a conflict. `offsets` are their times from that start.

        The moves must not conflict with each other. With `stretches`, soaks are lengthened to wait for the hoist; the
        block must then be a single job.
        """
        start = max(
            self.last_entry, *(self.release[move] - offset for move, offset in zip(moves, offsets, strict=True))
        )
        times, position = [start + offset for offset in offsets], 0
        while position < len(moves):
            for_tank = self.tank_free[self.target[moves[position]]] - times[position]
            delay = for_tank if for_tank > 0 else self._wait_for_hoist(moves[position], times[position])
            if not delay:
                position += 1
                continue
            if not (stretches and for_tank <= 0 and self._stretch(moves, times, position, delay)):
                start += delay
                times = [start + offset for offset in offsets]
            position = 0
        self.last_entry = start
        for move, time in zip(moves, times, strict=True):
            place = bisect_right(self.times, time)
            self.times.insert(place, time)
            self.sequence.insert(place, move)
            self.tank_free[self.origin[move]] = time + self.duration[move]

    def _wait_for_hoist(self, move: int, time: int) -> int:
        """Returns the delay that takes a move at `time` past the placed move that it clashes with, or 0 if none."""
        place = bisect_right(self.times, time)
        if place and (ready := self._ready_after(place - 1, move)) > time:
            return ready - time
        if place < len(self.times):
            travel = self.travel[self.target[move]][self.origin[self.sequence[place]]]
            if time + self.duration[move] + travel > self.times[place]:
                return self._ready_after(place, move) - time
        return 0

    def _ready_after(self, place: int, move: int) -> int:
        """Returns when the hoist could start `move` after the move at this place in the sequence."""
        other = self.sequence[place]
        return self.times[place] + self.duration[other] + self.travel[self.target[other]][self.origin[move]]

    def _stretch(self, moves: list[int], times: list[int], position: int, delay: int) -> bool:
        """Delays a move by lengthening the soaks before it, the nearest first. False if they cannot absorb it all."""
        times[position:] = [time + delay for time in times[position:]]
        for later in range(position, 0, -1):
            needed = times[later] - self.max_soak[moves[later]] - self.duration[moves[later - 1]]
            if needed <= times[later - 1]:
                return True
            times[later - 1] = needed
        return False


def slide_jobs(best: Best, control: Control, stretches: bool = False) -> None:
    """Places the jobs one by one, in order of release.

    This is `basic`, which keeps every soak at its minimum. With `stretches` it is `yih94`, which lengthens soaks while
    the hoist is busy with other jobs.
    """
    timeline = Timeline(best.track)
    for job in best.jobs.tolist():
        timeline.add_job(job, stretches)
    best.offer(*timeline.schedule())
