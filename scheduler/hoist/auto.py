"""`auto` for a line: repeats a beam search until the time is up or the best schedule is proved optimal.

The beam compares partial schedules that hold different jobs. To keep that fair, each job has a price: the time that it
is expected to add to a schedule, which is taken off the score once the job is in. The search has three stages:

1. Narrow passes tune the prices, by raising those of the jobs that were left to the end.
2. One wide pass chooses the order in which the jobs enter.
3. Short passes improve the best order. Each can bring a job forward by a few places only.

A small line is also searched exhaustively, after the first stage.
"""

from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from scheduler.hoist.beam import Beam, Pass
from scheduler.hoist.best import Best
from scheduler.hoist.bounds import job_lengths
from scheduler.hoist.sliding import slide_jobs
from scheduler.hoist.track import earliest_starts
from scheduler.kernels.compiling import Ints
from scheduler.runtime import stopwatch
from scheduler.runtime.control import Control


@dataclass(frozen=True)
class PassParams:
    """How passes score a partial schedule, and how long they may take."""

    weights: tuple[float, float, float] = (0.25, 0.65, 0.1)
    """The weights of a score's three terms: see `Pass.weights`."""
    wide_share: float = 0.25
    """The share of the search's time that the wide pass gets."""
    max_share_of_time_left: float = 0.95
    """A pass that is cut short yields no schedule, so each aims to end a little before the time limit."""
    min_seconds: float = 1e-3
    """Above zero, since a pass that is given no seconds keeps a fixed width."""
    max_seconds: float = 600


@dataclass(frozen=True)
class PricingParams:
    """The passes that tune the jobs' prices."""

    time_share: float = 0.12
    """The share of the search's time for all of them together."""
    max_passes: int = 40
    width: int = 3
    """The beam's width in every pass but the first, which is greedy."""
    step: float = 0.15
    """The size of a price's change, as a share of the makespan per job. The last job to enter gains about half of
    it, and the first loses as much."""
    passes_to_halve_step: int = 8
    """After n passes the step is divided by 1 + n / this."""


@dataclass(frozen=True)
class ExhaustiveParams:
    """The passes that try to prove a small line optimal."""

    max_jobs: int = 10
    """A line with more jobs is not tried."""
    time_share: float = 0.4
    """The share of the time left for all of them together."""
    first_width: int = 36
    width_growth: int = 6
    """Each pass is this many times as wide as the one before."""


@dataclass(frozen=True)
class ImprovingParams:
    """The short passes that improve the best order of entry. Each draws its settings at random."""

    time_share: float = 0.04
    """The share of the search's time that one pass gets."""
    max_passes_without_gain: int = 300
    """The search ends after this many in a row."""
    swap_probability: float = 0.7
    """The chance that two neighbouring stretches of the order are swapped before a pass."""
    weight_concentration: float = 6
    """Weights are drawn from a Dirichlet distribution around `PassParams.weights`. Higher keeps them closer."""
    first_width: int = 10
    """The beam's width until it is fitted to the time."""
    candidates: range = range(3, 11)
    """The values that `Pass.candidates` may take."""
    visit_exponents: range = range(1, 6)
    """`Pass.max_visits` is 2 to the power of one of these."""


PASSES = PassParams()
PRICING = PricingParams()
EXHAUSTIVE = ExhaustiveParams()
IMPROVING = ImprovingParams()


def auto(best: Best, control: Control) -> None:
    """Starts from the basic algorithm's schedule, and then runs one search on each core."""
    slide_jobs(best, control)
    until_proved = replace(control, stop=lambda: best.is_optimal() or control.stop())
    if not until_proved.should_stop():
        control.on_every_core(lambda worker: _LineSearch(best, until_proved, worker).run())


class _LineSearch:
    """One thread's search. Threads share the best schedule, and only the first reports progress."""

    def __init__(self, best: Best, control: Control, worker: int) -> None:
        self.best, self.worker, self.beam = best, worker, Beam(best)
        self.control = control if worker == 0 else replace(control, report=lambda stage, fraction: None)
        self.random = np.random.default_rng([control.seed, worker])
        self.seconds = control.ends_at - stopwatch.read()

    def run(self) -> None:
        priced = self._tune_prices()
        if self.worker == 0 and len(self.best.jobs) <= EXHAUSTIVE.max_jobs:
            self._search_exhaustively(priced)
        self._run_pass(replace(priced, seconds=self._seconds_for(PASSES.wide_share)), "Ordering the jobs")
        without_gain = 0
        while without_gain < IMPROVING.max_passes_without_gain and not self.control.should_stop():
            before = self.best.makespan
            self._improve_order(priced)
            without_gain = 0 if self.best.makespan < before else without_gain + 1

    def _seconds_for(self, share: float) -> float:
        available = PASSES.max_share_of_time_left * (self.control.ends_at - stopwatch.read())
        return max(PASSES.min_seconds, min(share * self.seconds, available, PASSES.max_seconds))

    def _run_pass(self, settings: Pass, stage: str) -> tuple[Ints, int] | None:
        """Runs a pass and offers its schedule. Returns the order of entry and the makespan, or None if it has none."""
        sequence = self.beam.run(settings, self.control, stage).sequence
        if sequence is None:
            return None
        return self._entry_order(sequence), self.best.offer(sequence, earliest_starts(self.best.track, sequence))

    def _entry_order(self, sequence: Ints) -> Ints:
        moves = self.best.track.moves[sequence]
        return moves["job"][moves["is_entry"] > 0].astype(np.int64)

    def _tune_prices(self) -> Pass:
        """Returns the settings of a pass with tuned prices.

        Prices begin in proportion to the jobs' lengths. They add up to the lower bound in the first pass, and are then
        scaled to add up to that pass's makespan. Jobs of one kind keep the same price.
        """
        lengths = job_lengths(self.best.track) + 1e-9  # their sum must not be zero
        pricing, kind_of = self.control.share(PRICING.time_share), self.beam.kind_of
        settings = Pass(self.best.jobs, lengths * (self.best.bound / lengths.sum()), PASSES.weights)
        for number in range(PRICING.max_passes):
            if (number and pricing.should_stop()) or not (found := self._run_pass(settings, "Tuning the search")):
                break
            order, makespan = found
            positions = (np.argsort(order) + 0.5) / len(order) - 0.5  # by job, from -0.5 (first in) to 0.5 (last in)
            by_kind = np.bincount(kind_of, positions) / np.bincount(kind_of)
            damping = 1 + number / PRICING.passes_to_halve_step
            prices = settings.prices + by_kind[kind_of] * makespan / len(order) * PRICING.step / damping
            scale = makespan / prices.sum() if number == 0 else 1
            settings = replace(settings, prices=prices * scale, width=PRICING.width)
        return settings

    def _search_exhaustively(self, priced: Pass) -> None:
        """Runs ever wider passes. One that has room for every schedule that could beat the best proves the optimum."""
        control = self.control.share(EXHAUSTIVE.time_share)
        for number in count():
            makespan, width = self.best.makespan, EXHAUSTIVE.first_width * EXHAUSTIVE.width_growth**number
            settings = replace(priced, width=width, max_visits=width, is_exhaustive=True)
            result = self.beam.run(settings, control, "Trying every order")
            if result.sequence is not None:
                makespan = self.best.offer(result.sequence, earliest_starts(self.best.track, result.sequence))
            if not result.has_dropped:
                self.best.bound = min(makespan, self.best.makespan)
            if not result.has_dropped or width >= self.beam.max_width or control.should_stop():
                return

    def _improve_order(self, priced: Pass) -> None:
        """Runs one short pass that stays close to the best order of entry, or to a perturbed copy of it."""
        random, order = self.random, self._entry_order(self.best.sequence)
        if random.random() < IMPROVING.swap_probability:
            head, one, other, rest = np.split(order, np.sort(random.integers(0, len(order) + 1, 3)))
            order = np.r_[head, other, one, rest]
        settings = Pass(
            order,
            priced.prices,
            tuple(random.dirichlet(np.array(PASSES.weights) * IMPROVING.weight_concentration)),
            width=IMPROVING.first_width,
            candidates=self._draw(IMPROVING.candidates),
            seconds=self._seconds_for(IMPROVING.time_share),
            max_visits=2 ** self._draw(IMPROVING.visit_exponents),
        )
        self._run_pass(settings, "Improving the order")

    def _draw(self, values: range) -> int:
        return int(self.random.integers(values.start, values.stop))
