"""Searches for the dispatch rule that suits a problem: its factors, and the time at which each order is needed.

Dispatching mends the whole schedule around each change, which a move in a long list of operations does not.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from scheduler.construct.dispatch_with_needs import TUNED, Rule, dispatch_with_needs
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance, Solution
from scheduler.timing.joins import limits_from_parents
from scheduler.timing.latest import UNLIMITED
from scheduler.timing.sequencing import NOTHING
from scheduler.timing.shop import least_lengths


@dataclass(frozen=True)
class TuningParams:
    patience: int = 300
    """A climb ends after this many tries in a row without a gain, or fewer if there are few orders."""
    patience_an_order: int = 20
    climbs_an_order: float = 0.3
    """Each further climb begins at other factors."""
    opening: int = 24
    """So many first tries change only the factors."""
    factor_chance: float = 0.25
    """The chance that a later try does."""
    order_share: tuple[float, float] = (0.005, 0.3)
    """The range of the share of the orders whose times any other try changes."""


PARAMS = TuningParams()
_FACTORS = {
    "work_left": (-1.0, -12.0, 0.0),
    "setup": (8.0, 0.0, 300.0),
    "duration": (0.0, 0.0, 12.0),
    "size": (-2.0, -100.0, 0.0),
    "fullness": (-10.0, -300.0, 0.0),
    "patience": (0.0, 0.0, 10.0),
    "look_ahead": (2.0, 0.0, 100.0),
    "pace": (0.9, 0.4, 1.2),
}
"""Each factor's first value and range. Those of `Rule` that are times count in mean processing times. The last two are
for `_sequence_orders`."""
_FIRST_VALUES = {name: first for name, (first, _, _) in _FACTORS.items()}
_FIRST_TRIES: tuple[dict[str, float], ...] = (
    _FIRST_VALUES,
    {"look_ahead": 0, "work_left": -2, "setup": 20},
    {"look_ahead": 20, "pace": 0.8},
    {"look_ahead": 0, "work_left": -4, "duration": 4, "setup": 60},
)
"""Rules far apart from each other, as changes to the first values."""
_FOR_LOADS = ("size", "fullness", "patience")


@dataclass(frozen=True)
class _Try:
    """A rule: its `factors`, and by how much each order's time is `moved` from the one that those give it."""

    factors: dict[str, float]
    moved: NDArray
    solution: Solution | None = None


@dataclass
class _Climb:
    best: _Try


def tune_dispatching(instance: Instance, control: Control, start: Solution) -> None:
    """Climbs from one rule to the next on every core, and offers each schedule to the instance."""
    tuner = _Tuner(instance, start)
    control.on_every_core(lambda number: tuner.work(control, number))


def _rank(solution: Solution) -> tuple[float, ...]:
    """Breaks ties by the sum of the jobs' ends, which leads across the plateaus of a maximum or a count."""
    return (*solution.rank[:-1], solution.timing.job_end.sum(dtype=float))


class _Tuner:
    def __init__(self, instance: Instance, start: Solution) -> None:
        self.instance, shop = instance, instance.shop
        self.orders, self.lengths = shop.jobs["order"], least_lengths(shop)
        self.step, self.span = max(shop.steps["least_time"].mean(), 1), float(start.timing.job_end.max())
        self.work_of = np.maximum(np.bincount(self.orders, self.lengths), 1)
        self.weights = self._worst(shop.jobs["weight"])
        self.releases = -self._worst(-shop.jobs["release"])
        measure, is_max = instance.objectives[0].measure, instance.goal.terms[0]["is_max"]
        due = shop.jobs["needed_by" if measure is None or measure.origin == "due" else "deadline"]
        if measure and measure.origin != "due" and not is_max:
            due = np.minimum(due, shop.jobs["release"])  # for a sum of flow times, every job is late at once
        self.has_due_times = bool((due < UNLIMITED).any())
        self.due = np.minimum(-self._worst(-due), 2 * self.span)
        self.is_firm = self._worst(shop.jobs["deadline"] < UNLIMITED) > 0
        has = dict.fromkeys(_FOR_LOADS, shop.needs.options["capacity"].any()) | {"setup": len(shop.setups.times) > 1}
        has |= dict.fromkeys(("look_ahead", "pace"), self.has_due_times)
        self.names = [name for name in _FACTORS if has.get(name, True)]
        self.shared = _Climb(_Try(_FIRST_VALUES, np.zeros(len(self.due))))
        self.first_tries = iter(_FIRST_TRIES)
        self.sequenced: dict[tuple[float, float], NDArray] = {}

    def _worst(self, values: NDArray) -> NDArray:
        """Returns each order's highest value."""
        highest = np.full(self.orders.max() + 1, -np.inf)
        np.maximum.at(highest, self.orders, values)
        return highest

    def work(self, control: Control, number: int) -> None:
        """All workers share the first climb, which is all that a large problem has time for."""
        random = np.random.default_rng([control.seed, number])
        self._climb(self.shared, control, random, number)
        for _ in range(int(PARAMS.climbs_an_order * len(self.due))):
            if control.should_stop() or self.instance.is_settled():
                return
            start = _Try(self.shared.best.factors, np.zeros(len(self.due)))
            for _ in self.names:
                start = self._change_factors(start, random)
            self._climb(_Climb(start), control, random, number)

    def _climb(self, climb: _Climb, control: Control, random: np.random.Generator, number: int) -> None:
        patience, tries, fruitless = min(PARAMS.patience, PARAMS.patience_an_order * len(self.due)), 0, 0
        while fruitless < patience and not self.instance.is_settled() and not control.should_stop():
            if number == 0:
                control.report("Tuning the dispatch rule", 0)
            tried = climb.best
            if tried.solution and tries >= PARAMS.opening and random.random() > PARAMS.factor_chance:
                tried = self._move_orders(tried, tried.solution, random)
            elif changes := next(self.first_tries, None):
                tried = _Try(_FIRST_VALUES | changes, tried.moved)
            else:
                tried = self._change_factors(tried, random)
            solution, best = self._dispatch(tried, control), climb.best.solution
            tries, fruitless = tries + 1, fruitless + 1
            if solution and (best is None or _rank(solution) <= _rank(best)):
                climb.best = replace(tried, solution=solution)
                if best is None or solution.rank[:-1] < best.rank[:-1]:
                    fruitless = 0

    def _change_factors(self, tried: _Try, random: np.random.Generator) -> _Try:
        factors = dict(tried.factors)
        for name in random.choice(self.names, random.integers(1, 3), replace=False):
            _, least, most = _FACTORS[name]
            if least > 0:
                value = factors[name] + random.normal(0, (most - least) / 5)
            elif factors[name] and random.random() < 0.6:
                value = factors[name] * np.exp(random.normal(0, 0.8))
            else:
                value = (least or most) * random.random() ** 4 * (random.random() < 0.85)
            factors[name] = float(np.clip(value, least, most))
        return _Try(factors, tried.moved)

    def _move_orders(self, tried: _Try, solution: Solution, random: np.random.Generator) -> _Try:
        """Moves some orders: mostly late ones forward and early ones back, but also late ones back out of the way."""
        ends = self._worst(solution.timing.job_end)
        lateness = ends - (self.due if self.has_due_times else ends.mean())
        size = max(1, round(len(ends) * np.exp(random.uniform(*np.log(PARAMS.order_share)))))
        change = np.zeros(len(ends))
        drawn = random.choice(len(ends), size, replace=False)
        if random.random() < 0.5:
            change[drawn] = -lateness[drawn] * random.random(size) * random.random() ** 2
        else:
            change[drawn] = random.normal(0, self.step * np.exp(random.uniform(0, 4)), size)
        return _Try(tried.factors, tried.moved + change)

    def _dispatch(self, tried: _Try, control: Control) -> Solution | None:
        shop, factors = self.instance.shop, tried.factors
        key = (factors["look_ahead"], factors["pace"])
        if key not in self.sequenced:
            self.sequenced[key] = self._sequence_orders(*key)
        jobs = shop.jobs.copy()
        times = (self.sequenced[key] + tried.moved).astype(np.int64)[self.orders]
        jobs["needed_by"] = np.minimum(times, limits_from_parents(shop.joins, times, self.lengths))
        own = {name: factors[name] * (self.step if name in _FOR_LOADS else 1) for name in Rule._fields[1:]}
        rule = Rule(TUNED, **{name: float(value) for name, value in own.items()})
        sequencing = dispatch_with_needs(shop._replace(jobs=jobs), rule, self.instance.job_order, NOTHING, control)
        return None if sequencing is None else self.instance.offer(sequencing)

    def _sequence_orders(self, look_ahead: float, pace: float) -> NDArray:
        """Returns when each order would end if the shop were one machine, which does all the work in this share of the
        present schedule's length and goes by apparent tardiness cost. With no `look_ahead`, returns the due times."""
        if not look_ahead or not self.has_due_times:
            return self.due
        durations = self.work_of * (pace * self.span / self.work_of.sum())
        worth = np.log(np.maximum(self.weights, 1e-9) / durations) + 10 * self.is_firm
        reach, now, ends = look_ahead * durations.mean(), 0.0, np.zeros(len(durations))
        size = max(len(ends) // 300, len(ends) ** 2 // 10**6) + 1  # so many orders are taken at once
        for _ in range(0, len(ends), size):
            slack = np.maximum(self.due - durations - now, np.maximum(self.releases - now, 0))
            taken = np.argsort(slack / reach - worth, kind="stable")[:size]
            taken = taken[worth[taken] > -np.inf]
            ends[taken] = now + np.cumsum(durations[taken])
            now, worth[taken] = ends[taken[-1]], -np.inf
        return ends
