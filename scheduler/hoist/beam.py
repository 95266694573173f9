"""One pass of the beam search, from the empty line to a whole schedule."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from scheduler.hoist.best import Best
from scheduler.hoist.weaving import new_layer, new_loom, weave
from scheduler.kernels.compiling import NEVER, NONE, Floats, Ints
from scheduler.runtime import stopwatch
from scheduler.runtime.control import Control

_MOST_CELLS = 4_000_000  # of one layer's arrays, and of what a pass remembers
_MOST_ON_THE_LINE = 30  # jobs at one time
_MOST_WIDTH = 20_000
_SLICE_SECONDS = 0.03
_LEAST_SECONDS = 1e-9  # a coarse clock may not move at all during a slice


@dataclass(frozen=True)
class Pass:
    """order: the jobs, of which the first `candidates` different ones that are not in yet may enter next.
    weights: of the last entry, the mean release of the tanks, and the end, in a score.
    seconds: if given, the beam narrows or widens so as to take that long.
    is_exhaustive: nothing is left out unless the beam is full, and a schedule must beat the best one.
    """

    order: Ints
    prices: Floats
    weights: tuple[float, float, float]
    width: int = 1
    candidates: int = 100
    seconds: float = 0
    most_visits: int = 4
    is_exhaustive: bool = False


@dataclass(frozen=True)
class Outcome:
    """Unless the beam `has_dropped` something, no schedule is better than `sequence`."""

    sequence: Ints | None
    has_dropped: bool


class Beam:
    """Jobs with the same baths are of one kind. They enter by release, since no other order of them is better."""

    def __init__(self, best: Best) -> None:
        self.best, track = best, best.track
        soaks = track.moves[["target", "least", "most"]].tolist()
        alike = defaultdict(list)
        for job in best.jobs.tolist():
            alike[tuple(soaks[track.firsts[job] : track.firsts[job + 1]])].append(job)
        self.jobs_by_kind = np.concatenate(list(alike.values()))
        self.kind_ends = np.cumsum([len(jobs) for jobs in alike.values()])
        self.kind_starts = np.r_[0, self.kind_ends[:-1]]
        self.kind_of = np.empty(len(best.jobs), np.int64)
        self.kind_of[self.jobs_by_kind] = np.repeat(np.arange(len(alike)), self.kind_ends - self.kind_starts)
        self.rank = np.argsort(self.jobs_by_kind)

        jobs = track.moves["job"]
        twins = track.firsts[self.jobs_by_kind[self.kind_starts[self.kind_of[jobs]]]] - track.firsts[jobs]
        kinds = np.random.default_rng(0).integers(0, 2**62, len(jobs))[np.arange(len(jobs)) + twins]
        at_once = min(len(track.travel) - 1, len(best.jobs), _MOST_ON_THE_LINE)
        self.shape = at_once + 2, int(np.sort(np.diff(track.firsts))[-at_once:].sum())
        self.loom = new_loom(track, kinds, *self.shape)
        cells = (self.shape[0] + 2) * self.shape[0] + self.shape[1] + len(track.travel) + len(best.jobs)
        self.most_width = max(
            1, min(_MOST_WIDTH, _MOST_CELLS // cells, 10 * _MOST_CELLS // self.shape[1] // len(best.jobs))
        )

    def run(self, plan: Pass, control: Control, stage: str) -> Outcome:
        track, loom, count = self.best.track, self.loom, len(plan.order)
        entry, tanks, end = plan.weights
        longest = self.best.makespan - 1 if plan.is_exhaustive else NEVER
        loom.settings[0] = (
            plan.most_visits,
            not plan.is_exhaustive,
            longest,
            entry,
            tanks / max(1, len(track.travel) - 2),
            end,
        )
        loom.prices[:] = plan.prices
        loom.tail_travel[:] = track.nearest if plan.is_exhaustive else track.travel
        width = min(plan.width, self.most_width)
        parents, children = (
            new_layer(track, self.most_width if plan.seconds else width, *self.shape) for _ in range(2)
        )
        parents.level["count"], parents.states["job"], parents.states["slots"] = 1, NONE, 1
        queue, entered = _Queue(self, plan), np.zeros((1, count), np.bool_)
        history, has_dropped, ends_at = [], plan.candidates < count, stopwatch.read() + plan.seconds
        seconds_a_parent, batch = 0.0, 1
        for placed in range(count):
            if placed == count - 1:
                loom.tail_travel[:] = track.travel
                loom.settings[["entry", "tanks", "end"]] = 0, 0, 1
            children.level[0] = 0, width, 0, False, np.inf
            began, ranked = stopwatch.read(), np.argsort(parents.scores[: parents.level[0]["count"]], kind="stable")
            control.report(stage, 0)
            candidates, done = queue.candidates(entered), 0
            while done < len(ranked):
                if control.should_stop():
                    return Outcome(None, True)
                chosen, sliced = ranked[done : done + batch], stopwatch.read()
                weave(track, loom, parents, children, chosen, candidates[chosen])
                done += len(chosen)
                seconds = max(stopwatch.read() - sliced, _LEAST_SECONDS)
                batch = max(1, min(4 * batch, int(_SLICE_SECONDS * len(chosen) / seconds), 10**6))
            states = children.states[: children.level[0]["count"]].copy()
            has_dropped |= bool(children.level[0]["has_dropped"])
            if not len(states):
                return Outcome(None, has_dropped)
            history.append((states, children.tails[: len(states), : states["length"].max()].astype(np.int32)))
            entered = entered[states["parent"]]
            entered[np.arange(len(states)), queue.places[states["job"]]] = True
            parents, children = children, parents
            if plan.seconds:
                now = stopwatch.read()
                seconds_a_parent += ((now - began) / len(ranked) - seconds_a_parent) * max(0.3, 1 / (placed + 1))
                affordable = (ends_at - now) / (count - placed) / max(seconds_a_parent, _LEAST_SECONDS)
                width = int(np.clip(affordable, 1, min(self.most_width, 4 * width)))
        return Outcome(_sequence(track.firsts, history), has_dropped)


class _Queue:
    """The jobs in a pass's order. A job waits for the one of its kind before it."""

    def __init__(self, beam: Beam, plan: Pass) -> None:
        by_kind = np.argsort(beam.kind_of[plan.order], kind="stable")
        self.jobs = np.empty_like(plan.order)
        self.jobs[by_kind] = beam.jobs_by_kind
        self.places = np.argsort(self.jobs)
        self.before = np.empty_like(plan.order)
        self.before[by_kind] = np.roll(by_kind, 1)
        self.before[by_kind[beam.kind_starts]] = NONE
        self.count = min(plan.candidates, len(beam.kind_starts))

    def candidates(self, entered: np.ndarray) -> Ints:
        """`entered` has a row for each partial schedule and a column for each place."""
        rows, places = np.nonzero(~entered & (entered[:, self.before] | (self.before == NONE)))
        columns = np.arange(len(rows)) - np.searchsorted(rows, rows)
        is_near = columns < self.count
        table = np.full((len(entered), self.count), NONE)
        table[rows[is_near], columns[is_near]] = self.jobs[places[is_near]]
        return table


def _sequence(entries: Ints, history: list[tuple[np.ndarray, np.ndarray]]) -> Ints:
    index = int(np.argmin(history[-1][0]["end"]))
    cut, parts = history[-1][0][index]["length"], []
    for states, tails in reversed(history):
        state = states[index]
        parts += [tails[index, :cut], [entries[state["job"]]]]
        index, cut = state["parent"], state["cut"]
    return np.concatenate(parts[::-1]).astype(np.int64)
