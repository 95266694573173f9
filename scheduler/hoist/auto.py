"""`auto` for a line: passes of one beam search, until the time is up or a pass has left nothing out.

Partial schedules hold different jobs, so each job has a price: the time it may fairly add. Narrow passes find the
prices, by raising those of jobs that were left to the end. A wide pass then chooses the order of entry, and passes that
may only shift jobs a few places from it improve on that.
"""

from dataclasses import replace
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

_PRICING_SHARE, _PRICING_PASSES, _PRICE_STEP = 0.12, 40, 0.15
_WIDE_SHARE = 0.25
_SHIFTING_SHARE = 0.04  # of the whole time, for one pass
_CHANCE_OF_SWAPPING = 0.7  # two stretches of the order, before jobs are shifted
_LONGEST_PASS = 600  # seconds
_MOST_JOBS_TO_EXHAUST = 10
_FRUITLESS_PASSES = 300
_WEIGHTS = (0.25, 0.65, 0.1)


def auto(best: Best, control: Control) -> None:
    slide_jobs(best, control)
    until_proved = replace(control, stop=lambda: best.is_optimal() or control.stop())
    if not until_proved.should_stop():
        control.on_every_core(lambda worker: _Search(best, until_proved, worker).run())


class _Search:
    def __init__(self, best: Best, control: Control, worker: int) -> None:
        self.best, self.worker, self.beam = best, worker, Beam(best)
        self.control = control if worker == 0 else replace(control, report=lambda stage, fraction: None)
        self.random = np.random.default_rng([control.seed, worker])
        self.seconds = control.ends_at - stopwatch.read()

    def run(self) -> None:
        plan = self._price()
        if self.worker == 0 and len(self.best.jobs) <= _MOST_JOBS_TO_EXHAUST:
            self._exhaust(plan)
        self._attempt(replace(plan, seconds=self._time_for(_WIDE_SHARE)), "Ordering the jobs")
        fruitless = 0
        while fruitless < _FRUITLESS_PASSES and not self.control.should_stop():
            before = self.best.makespan
            self._shift(plan)
            fruitless = 0 if self.best.makespan < before else fruitless + 1

    def _time_for(self, share: float) -> float:
        return max(1e-3, min(share * self.seconds, 0.95 * (self.control.ends_at - stopwatch.read()), _LONGEST_PASS))

    def _attempt(self, plan: Pass, stage: str) -> tuple[Ints, int] | None:
        """The order of entry and the makespan, unless it was cut short."""
        sequence = self.beam.run(plan, self.control, stage).sequence
        if sequence is None:
            return None
        return self._entries(sequence), self.best.offer(sequence, earliest_starts(self.best.track, sequence))

    def _entries(self, sequence: Ints) -> Ints:
        moves = self.best.track.moves[sequence]
        return moves["job"][moves["is_entry"] > 0].astype(np.int64)

    def _price(self) -> Pass:
        lengths, pricing = job_lengths(self.best.track) + 1e-9, self.control.share(_PRICING_SHARE)
        plan = Pass(self.best.jobs, lengths * (self.best.bound / lengths.sum()), _WEIGHTS)
        for number in range(_PRICING_PASSES):
            if (number and pricing.should_stop()) or not (found := self._attempt(plan, "Pricing the jobs")):
                break
            order, makespan = found
            lateness = (np.argsort(order) + 0.5) / len(order) - 0.5
            by_kind = np.bincount(self.beam.kind_of, lateness) / np.bincount(self.beam.kind_of)
            prices = plan.prices + by_kind[self.beam.kind_of] * makespan / len(order) * _PRICE_STEP / (1 + number / 8)
            plan = replace(plan, prices=prices * (makespan / prices.sum() if number == 0 else 1), width=3)
        return plan

    def _exhaust(self, plan: Pass) -> None:
        """Wider and wider, in the hope that the beam holds every schedule that could beat the best."""
        control = self.control.share(0.4)
        for power in count(2):
            beaten, width = self.best.makespan, 6**power
            every = replace(plan, width=width, most_visits=width, is_exhaustive=True)
            outcome = self.beam.run(every, control, "Trying every order")
            if outcome.sequence is not None:
                beaten = self.best.offer(outcome.sequence, earliest_starts(self.best.track, outcome.sequence))
            if not outcome.has_dropped:
                self.best.bound = min(beaten, self.best.makespan)
            if not outcome.has_dropped or width >= self.beam.most_width or control.should_stop():
                return

    def _shift(self, plan: Pass) -> None:
        random, order = self.random, self._entries(self.best.sequence)
        if random.random() < _CHANCE_OF_SWAPPING:
            head, one, other, rest = np.split(order, np.sort(random.integers(0, len(order) + 1, 3)))
            order = np.r_[head, other, one, rest]
        shifting = Pass(
            order,
            plan.prices,
            tuple(random.dirichlet(np.array(_WEIGHTS) * 6)),
            width=10,
            candidates=int(random.integers(3, 11)),
            seconds=self._time_for(_SHIFTING_SHARE),
            most_visits=int(2 ** random.integers(1, 6)),
        )
        self._attempt(shifting, "Shifting the jobs")
