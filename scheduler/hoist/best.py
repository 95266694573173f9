"""A line, and the best schedule that any method has found for it."""

from collections.abc import Sequence
from itertools import count
from threading import Lock

import numpy as np

from scheduler.hoist.bounds import least_makespan
from scheduler.hoist.track import earliest_starts, index_line
from scheduler.kernels.compiling import NEVER, Ints
from scheduler.model.line import LineProblem, Move


class Best:
    """`sequence` is the moves in the hoist's order, `starts` their times by move. Any thread may offer."""

    def __init__(self, problem: LineProblem) -> None:
        self.problem, self.track = problem, index_line(problem)
        self.jobs = np.argsort([job.release for job in problem.jobs], kind="stable")
        """By release, and then as listed."""
        self.bound = least_makespan(self.track)
        self.makespan = NEVER
        self.sequence = self.starts = np.empty(0, np.int64)
        self.notes: list[str] = []
        self._lock = Lock()

    def offer(self, sequence: Ints, starts: Ints) -> int:
        """Returns its makespan."""
        makespan = int(starts[sequence[-1]] + self.track.moves["duration"][sequence[-1]])
        with self._lock:
            if makespan < self.makespan:
                self.sequence, self.starts, self.makespan = sequence, starts, makespan
        return makespan

    def is_optimal(self) -> bool:
        return self.makespan <= self.bound

    def standing(self) -> tuple[dict[str, float], dict[str, float]]:
        """The objective and its bound, once there is a schedule."""
        return ({"makespan": self.makespan}, {"makespan": self.bound}) if len(self.sequence) else ({}, {})

    def start_from(self, valid: Sequence[Move]) -> None:
        numbers = {job.name: count(first) for job, first in zip(self.problem.jobs, self.track.firsts, strict=False)}
        sequence = np.array(
            [next(numbers[move.job]) for move in sorted(valid, key=lambda each: (each.start, each.end))]
        )
        self.offer(sequence, earliest_starts(self.track, sequence))

    def named_moves(self) -> list[Move]:
        jobs, stations = self.problem.jobs, self.problem.line.stations
        moves = self.track.moves[self.sequence][["job", "origin", "target", "duration"]].tolist()
        return [
            Move(jobs[job].name, stations[origin], stations[target], start, start + duration)
            for (job, origin, target, duration), start in zip(moves, self.starts[self.sequence].tolist(), strict=True)
        ]
