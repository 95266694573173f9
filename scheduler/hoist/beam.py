"""One pass of the beam search. It starts from the empty line and adds one job per layer until all are in."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from scheduler.hoist.best import Best
from scheduler.hoist.weaving import expand, new_layer, new_workspace
from scheduler.kernels.compiling import NEVER, NONE, Floats, Ints
from scheduler.runtime import stopwatch
from scheduler.runtime.control import Control

_MIN_SECONDS = 1e-9  # a coarse clock may not move at all during a slice


@dataclass(frozen=True)
class BeamParams:
    """Limits on the beam's memory, and how it fits its work to the time."""

    max_width: int = 20_000
    """The most partial schedules in one layer."""
    max_layer_cells: int = 4_000_000
    """The most array elements in one layer. This narrows the beam on a large line."""
    max_history_cells: int = 40_000_000
    """The most moves in the tails of all layers, which a pass keeps in order to trace its schedule back."""
    max_jobs_on_line: int = 30
    """The most jobs in tanks at one time. Adding a move costs the square of this."""
    slice_seconds: float = 0.03
    """A layer's parents are expanded in slices of about this long. A stop is noticed between slices."""
    max_slice_size: int = 10**6
    """The most parents in one slice."""
    max_slice_growth: int = 4
    """A slice has at most this many times the parents of the one before."""
    max_width_growth: int = 4
    """A beam that is fitted to the time widens at most this many times from one layer to the next."""
    smoothing: float = 0.3
    """The least weight of the latest layer in the moving average of the seconds that a parent takes."""


BEAM = BeamParams()


@dataclass(frozen=True)
class Pass:
    """The settings of one pass.

    order: all jobs, in the order in which they are considered for entry.
    prices: by job, the time that it is expected to add. A score is lowered by the prices of the jobs that are in.
    weights: the weights of a score's three terms: the time of the last entry, the mean time at which the tanks become
        free, and the end of the last move.
    width: how many partial schedules each layer keeps.
    candidates: how many jobs may enter next. They are the first in `order` that are not in yet, one of each kind.
    seconds: if not 0, the beam narrows or widens from layer to layer so that the pass takes about this long.
    max_visits: limits how many ways are tried to interleave a new job's moves with a tail. Each state (so many of
        the job's moves made, so many of the tail's) is explored at most this often.
    is_exhaustive: whether the pass aims at a proof. It then keeps duplicates, and discards whatever cannot beat the
        best schedule.
    """

    order: Ints
    prices: Floats
    weights: tuple[float, float, float]
    width: int = 1
    candidates: int = 100
    seconds: float = 0
    max_visits: int = 4
    is_exhaustive: bool = False


@dataclass(frozen=True)
class PassResult:
    """What a pass has found.

    sequence: the moves of its best schedule, in order. None if it was stopped or found no schedule.
    has_dropped: whether it left anything out. If an exhaustive pass did not, there is no better schedule.
    """

    sequence: Ints | None
    has_dropped: bool


class Beam:
    """Runs passes on one line, for one thread.

    Jobs with the same baths are of one kind. They enter in order of release, since no other order of them is better.

    jobs_by_kind: all jobs, kind by kind. `kind_starts` and `kind_ends` give each kind's range in it.
    kind_of: by job, its kind.
    shape: the most slots in a frontier, and the most moves in a tail.
    max_width: the widest beam that the limits on memory allow.
    """

    def __init__(self, best: Best) -> None:
        self.best, track = best, best.track
        soaks = track.moves[["target", "min_soak", "max_soak"]].tolist()
        alike = defaultdict(list)
        for job in best.jobs.tolist():
            alike[tuple(soaks[track.first_move[job] : track.first_move[job + 1]])].append(job)
        self.jobs_by_kind = np.concatenate(list(alike.values()))
        self.kind_ends = np.cumsum([len(jobs) for jobs in alike.values()])
        self.kind_starts = np.r_[0, self.kind_ends[:-1]]
        self.kind_of = np.empty(len(best.jobs), np.int64)
        self.kind_of[self.jobs_by_kind] = np.repeat(np.arange(len(alike)), self.kind_ends - self.kind_starts)

        jobs = track.moves["job"]
        # Each move takes the random key of the matching move of the first job of its kind.
        first_of_kind = self.jobs_by_kind[self.kind_starts[self.kind_of[jobs]]]
        matching = np.arange(len(jobs)) + track.first_move[first_of_kind] - track.first_move[jobs]
        move_keys = np.random.default_rng(0).integers(0, 2**62, len(jobs))[matching]
        at_once = min(len(track.travel) - 1, len(best.jobs), BEAM.max_jobs_on_line)
        self.shape = at_once + 2, int(np.sort(np.diff(track.first_move))[-at_once:].sum())
        self.work = new_workspace(track, move_keys, *self.shape)
        cells = (self.shape[0] + 2) * self.shape[0] + self.shape[1] + len(track.travel) + len(best.jobs)
        width_for_history = BEAM.max_history_cells // self.shape[1] // len(best.jobs)
        self.max_width = max(1, min(BEAM.max_width, BEAM.max_layer_cells // cells, width_for_history))

    def run(self, settings: Pass, control: Control, stage: str) -> PassResult:
        """Runs one pass, and reports its progress under the name `stage`."""
        track, work, count = self.best.track, self.work, len(settings.order)
        entry, tanks, end = settings.weights
        max_makespan = self.best.makespan - 1 if settings.is_exhaustive else NEVER
        work.settings[0] = (
            settings.max_visits,
            not settings.is_exhaustive,
            max_makespan,
            entry,
            tanks / max(1, len(track.travel) - 2),
            end,
        )
        work.prices[:] = settings.prices
        # A later job's moves may take the hoist on a quicker detour, so a proof must assume the shortest travel.
        work.tail_travel[:] = track.shortest_travel if settings.is_exhaustive else track.travel
        width = min(settings.width, self.max_width)
        parents, children = (
            new_layer(track, self.max_width if settings.seconds else width, *self.shape) for _ in range(2)
        )
        parents.status["count"], parents.states["job"], parents.states["slots"] = 1, NONE, 1
        queue, entered = _EntryQueue(self, settings), np.zeros((1, count), np.bool_)
        history, has_dropped, ends_at = [], settings.candidates < count, stopwatch.read() + settings.seconds
        seconds_per_parent, slice_size = 0.0, 1
        for placed in range(count):
            if placed == count - 1:  # these schedules will be complete, so they are scored by their true makespan
                work.tail_travel[:] = track.travel
                work.settings[["entry_weight", "tank_weight", "end_weight"]] = 0, 0, 1
            children.status[0] = 0, width, 0, False, np.inf
            began, ranked = stopwatch.read(), np.argsort(parents.scores[: parents.status[0]["count"]], kind="stable")
            control.report(stage, 0)
            candidates, done = queue.candidates(entered), 0
            while done < len(ranked):
                if control.should_stop():
                    return PassResult(None, True)
                chosen, slice_began = ranked[done : done + slice_size], stopwatch.read()
                expand(track, work, parents, children, chosen, candidates[chosen])
                done += len(chosen)
                seconds = max(stopwatch.read() - slice_began, _MIN_SECONDS)
                fitting = int(BEAM.slice_seconds * len(chosen) / seconds)
                slice_size = max(1, min(BEAM.max_slice_growth * slice_size, fitting, BEAM.max_slice_size))
            states = children.states[: children.status[0]["count"]].copy()
            has_dropped |= bool(children.status[0]["has_dropped"])
            if not len(states):
                return PassResult(None, has_dropped)
            history.append((states, children.tails[: len(states), : states["tail_length"].max()].astype(np.int32)))
            entered = entered[states["parent"]]
            entered[np.arange(len(states)), queue.places[states["job"]]] = True
            parents, children = children, parents
            if settings.seconds:
                now = stopwatch.read()
                weight = max(BEAM.smoothing, 1 / (placed + 1))
                seconds_per_parent += ((now - began) / len(ranked) - seconds_per_parent) * weight
                affordable = (ends_at - now) / (count - placed) / max(seconds_per_parent, _MIN_SECONDS)
                width = int(np.clip(affordable, 1, min(self.max_width, BEAM.max_width_growth * width)))
        return PassResult(_trace_back(track.first_move, history), has_dropped)


class _EntryQueue:
    """Tells which jobs may enter next. A job may not enter before an earlier one of its kind.

    jobs: the pass's order, with the jobs of each kind rearranged by release.
    places: by job, its place in `jobs`.
    before: by place, the previous place with a job of the same kind, or NONE.
    """

    def __init__(self, beam: Beam, settings: Pass) -> None:
        by_kind = np.argsort(beam.kind_of[settings.order], kind="stable")
        self.jobs = np.empty_like(settings.order)
        self.jobs[by_kind] = beam.jobs_by_kind
        self.places = np.argsort(self.jobs)
        self.before = np.empty_like(settings.order)
        self.before[by_kind] = np.roll(by_kind, 1)
        self.before[by_kind[beam.kind_starts]] = NONE
        self.count = min(settings.candidates, len(beam.kind_starts))

    def candidates(self, entered: np.ndarray) -> Ints:
        """Returns a row of the jobs that may enter next, padded with NONE, for each partial schedule.

        `entered[schedule, place]` says whether the job at that place is already in.
        """
        rows, places = np.nonzero(~entered & (entered[:, self.before] | (self.before == NONE)))
        columns = np.arange(len(rows)) - np.searchsorted(rows, rows)
        is_near = columns < self.count
        table = np.full((len(entered), self.count), NONE)
        table[rows[is_near], columns[is_near]] = self.jobs[places[is_near]]
        return table


def _trace_back(entries: Ints, history: list[tuple[np.ndarray, np.ndarray]]) -> Ints:
    """Returns the moves of the last layer's shortest schedule, by following its parents back to the first layer.

    `entries` holds each job's first move, and `history` each layer's states and tails.
    """
    index = int(np.argmin(history[-1][0]["end"]))
    cut, parts = history[-1][0][index]["tail_length"], []
    for states, tails in reversed(history):
        state = states[index]
        parts += [tails[index, :cut], [entries[state["job"]]]]
        index, cut = state["parent"], state["cut"]
    return np.concatenate(parts[::-1]).astype(np.int64)
