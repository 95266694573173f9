"""Keeps the best schedule that any method has found for a line."""

from collections.abc import Sequence
from itertools import count
from threading import Lock

import numpy as np

from scheduler.hoist.bounds import makespan_bound
from scheduler.hoist.track import earliest_starts, index_line
from scheduler.kernels.compiling import NEVER, Ints
from scheduler.model.line import LineProblem, Move


class Best:
    """A line and its best schedule so far. Any thread may offer a schedule.

    jobs: the jobs' indices, by release and then as listed.
    bound: a lower bound on the makespan.
    sequence: the moves' indices in the order in which the hoist makes them. Empty until a schedule is offered.
    starts: by move, its start time.
    notes: sentences for the result, such as what was cut short.
    """

    def __init__(self, problem: LineProblem) -> None:
        self.problem, self.track = problem, index_line(problem)
        self.jobs = np.argsort([job.release for job in problem.jobs], kind="stable")
        self.bound = makespan_bound(self.track)
        self.makespan = NEVER
        self.sequence = self.starts = np.empty(0, np.int64)
        self.notes: list[str] = []
        self._lock = Lock()

    def offer(self, sequence: Ints, starts: Ints) -> int:
        """Keeps the schedule if it is the best so far, and returns its makespan either way."""
        makespan = int(starts[sequence[-1]] + self.track.moves["duration"][sequence[-1]])
        with self._lock:
            if makespan < self.makespan:
                self.sequence, self.starts, self.makespan = sequence, starts, makespan
        return makespan

    def is_optimal(self) -> bool:
        return self.makespan <= self.bound

    def values_and_bounds(self) -> tuple[dict[str, float], dict[str, float]]:
        """Returns the makespan and its lower bound, by objective. Both are empty until there is a schedule."""
        return ({"makespan": self.makespan}, {"makespan": self.bound}) if len(self.sequence) else ({}, {})

    def start_from(self, valid: Sequence[Move]) -> None:
        """Offers the order of moves of an earlier schedule, which must have passed the checker."""
        numbers = {job.name: count(first) for job, first in zip(self.problem.jobs, self.track.first_move, strict=False)}
        sequence = np.array(
            [next(numbers[move.job]) for move in sorted(valid, key=lambda each: (each.start, each.end))]
        )
        self.offer(sequence, earliest_starts(self.track, sequence))

    def named_moves(self) -> list[Move]:
        """Returns the best schedule, with the names of jobs and stations in place of indices."""
        jobs, stations = self.problem.jobs, self.problem.line.stations
        moves = self.track.moves[self.sequence][["job", "origin", "target", "duration"]].tolist()
        return [
            Move(jobs[job].name, stations[origin], stations[target], start, start + duration)
            for (job, origin, target, duration), start in zip(moves, self.starts[self.sequence].tolist(), strict=True)
        ]
