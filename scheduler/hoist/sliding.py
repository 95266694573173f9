"""Yih's two algorithms, after Cheng & Smith 1995, section 5.4.1: each job slides to its first start without a conflict.

A job enters after the one before it, and takes each tank after all that are placed have left it.
"""

from bisect import bisect_right

import numpy as np

from scheduler.hoist.best import Best
from scheduler.hoist.track import Track
from scheduler.kernels.compiling import Ints
from scheduler.runtime.control import Control


class Timeline:
    """The moves placed so far, whose times no longer change."""

    def __init__(self, track: Track) -> None:
        self.firsts, self.travel = track.firsts.tolist(), track.travel.tolist()
        self.duration, self.least, self.most, self.release, self.origin, self.target = (
            track.moves[name].tolist() for name in ("duration", "least", "most", "release", "origin", "target")
        )
        self.clear()

    def clear(self) -> None:
        self.sequence: list[int] = []
        self.times: list[int] = []
        self.tank_free = [0] * len(self.travel)
        self.last_entry = 0

    def schedule(self) -> tuple[Ints, Ints]:
        """The sequence, and the starts by move."""
        starts = np.zeros(len(self.duration), np.int64)
        starts[self.sequence] = self.times
        return np.array(self.sequence), starts

    def add_job(self, job: int, stretches: bool = False) -> None:
        moves = list(range(self.firsts[job], self.firsts[job + 1]))
        offsets = [0]
        for move in moves[1:]:
            offsets.append(offsets[-1] + self.duration[move - 1] + self.least[move])
        self.add(moves, offsets, stretches)

    def add(self, moves: list[int], offsets: list[int], stretches: bool = False) -> None:
        """Moves that fit together at these offsets from the first. Only those of a single job may be stretched."""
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
        place = bisect_right(self.times, time)
        if place and (ready := self._ready_after(place - 1, move)) > time:
            return ready - time
        if place < len(self.times):
            travel = self.travel[self.target[move]][self.origin[self.sequence[place]]]
            if time + self.duration[move] + travel > self.times[place]:
                return self._ready_after(place, move) - time
        return 0

    def _ready_after(self, place: int, move: int) -> int:
        other = self.sequence[place]
        return self.times[place] + self.duration[other] + self.travel[self.target[other]][self.origin[move]]

    def _stretch(self, moves: list[int], times: list[int], position: int, delay: int) -> bool:
        """Delay a move by lengthening the soaks before it, the nearest first. False if they cannot take it all."""
        times[position:] = [time + delay for time in times[position:]]
        for later in range(position, 0, -1):
            needed = times[later] - self.most[moves[later]] - self.duration[moves[later - 1]]
            if needed <= times[later - 1]:
                return True
            times[later - 1] = needed
        return False


def slide_jobs(best: Best, control: Control, stretches: bool = False) -> None:
    """`basic` keeps every soak at its shortest; `yih94` lengthens soaks to get round the hoist's other work."""
    timeline = Timeline(best.track)
    for job in best.jobs.tolist():
        timeline.add_job(job, stretches)
    best.offer(*timeline.schedule())
