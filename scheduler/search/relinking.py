"""Path relinking: keeps a few elite schedules, and starts tabu searches from points between two of them."""

from dataclasses import dataclass
from threading import Lock

import numpy as np

from scheduler.kernels.compiling import Floats, Ints
from scheduler.kernels.random import new_dice
from scheduler.model import support
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance, Solution
from scheduler.search.graph import load, new_graph
from scheduler.search.tabu import begin, new_tabu, search
from scheduler.timing.after import parts_first
from scheduler.timing.sequencing import Sequencing, slots_of

_WORK_A_SLICE = 4_000_000


@dataclass(frozen=True)
class RelinkingParams:
    """The pool of elite schedules, and the tabu searches that feed it."""

    elites: int = 8
    """The size of the pool. It is this times `first_size` at first, and shrinks by this many as time runs out."""
    first_size: float = 1.2
    filling_share: float = 0.2
    """For at most this share of the time, searches begin from shaken copies of the first schedule."""
    shake: float = 0.1
    """The standard deviation of the shift of each job in such a copy, as a share of the makespan."""
    blend: tuple[float, float] = (0.3, 0.7)
    """Later searches begin between two elites. This is the range of the first one's weight."""
    close: float = 0.1
    """Two elites are close if they are nearer than this share of the distance between the first ones."""
    fruitless_searches_a_step: int = 2
    """Relinking ends after this many searches for each step of the problem without a new best."""
    patience: int = 6000
    patience_an_operation: int = 40
    """A tabu search ends after the lesser of these numbers of iterations without a gain."""
    tenure: int = 5
    """The mean of the least number of iterations for which a move stays tabu."""


PARAMS = RelinkingParams()


@dataclass(frozen=True)
class Elite:
    """A schedule as each node's option and place. A place is the mean of the earliest start and the latest end."""

    makespan: int
    places: Floats
    options: Ints


def suits_tabu_search(instance: Instance) -> bool:
    return instance.objectives[0].name == "makespan" and instance.rules <= support.TABU_SEARCH


def relink(instance: Instance, control: Control, start: Solution) -> None:
    pool = _Pool(instance, control)
    control.on_every_core(lambda number: _TabuWorker(pool, number).work(start))


class _Pool:
    """An elite that is close to a better one is dropped. What counts as close shrinks as time runs out."""

    def __init__(self, instance: Instance, control: Control) -> None:
        self.instance, self.control, self.clock = instance, control, control.clock()
        self.elites: list[Elite] = []
        self.searches = self.fruitless = 0
        self.spread = 0.0
        self._lock = Lock()

    def is_filling(self) -> bool:
        return len(self.elites) < 2 or (self.searches < PARAMS.elites and self.clock() < PARAMS.filling_share)

    def is_over(self) -> bool:
        return (
            self.instance.meets_first_bound()
            or self.control.should_stop()
            or self.fruitless > PARAMS.fruitless_searches_a_step * len(self.instance.shop.steps)
        )

    def add(self, elite: Elite) -> None:
        with self._lock:
            self.fruitless = 0 if not self.elites or elite.makespan < self.elites[0].makespan else self.fruitless + 1
            if self.is_filling():
                self.spread = max([self.spread, *(_distance(elite, other) for other in self.elites[:1])])
            self.searches += 1
            close = PARAMS.close * self.spread * (1 - self.clock())
            kept: list[Elite] = []
            for each in sorted([elite, *self.elites], key=lambda each: each.makespan):
                if all(_distance(each, other) > close for other in kept):
                    kept.append(each)
            self.elites = kept[: max(2, round(PARAMS.elites * (PARAMS.first_size - self.clock())))]


def _distance(one: Elite, other: Elite) -> float:
    return float(np.abs(one.places - other.places).mean())


class _TabuWorker:
    def __init__(self, pool: _Pool, number: int) -> None:
        self.pool, self.number, self.shop = pool, number, pool.instance.shop
        self.random = np.random.default_rng([pool.control.seed, number])
        self.graph = new_graph(self.shop)
        self.tabu = new_tabu(len(self.graph.order), new_dice(self.random))
        self.jobs = np.repeat(np.arange(len(self.shop.jobs)), self.shop.jobs["most_steps"])

    def work(self, start: Solution) -> None:
        first = self._elite(slots_of(self.shop, start.sequencing), start.sequencing.option)
        child = (first.places, first.options)
        while not self.pool.is_over():
            self.pool.add(self._improve(*child))
            elites = self.pool.elites
            if self.pool.is_filling() or len(elites) < 2:
                child = self._shaken(first if self.pool.clock() < PARAMS.filling_share else elites[0])
            else:
                child = self._between(*(elites[index] for index in self.random.choice(len(elites), 2, replace=False)))

    def _shaken(self, elite: Elite) -> tuple[Floats, Ints]:
        """Returns the elite with each job shifted as a whole by a random time."""
        shifts = self.random.normal(0, PARAMS.shake * elite.makespan, len(self.shop.jobs))
        return elite.places + shifts[self.jobs], elite.options

    def _between(self, one: Elite, other: Elite) -> tuple[Floats, Ints]:
        """Returns a weighted mean of the two, which keeps the order of every pair of operations on which they agree."""
        share = self.random.uniform(*PARAMS.blend)
        options = np.where(self.random.random(len(self.shop.jobs))[self.jobs] < share, one.options, other.options)
        return share * one.places + (1 - share) * other.places, options

    def _elite(self, order: Ints, options_in_order: Ints) -> Elite:
        options = np.empty_like(order)
        options[order] = options_in_order
        load(self.shop, self.graph, order, options)
        nodes = self.graph.nodes[: len(order)]
        makespan = int((nodes["head"] + nodes["duration"]).max())
        return Elite(makespan, (nodes["head"] + makespan - nodes["tail"]) / 2, options)

    def _improve(self, places: Floats, options: Ints) -> Elite:
        instance, tabu, count = self.pool.instance, self.tabu, len(places)
        order = np.argsort(places, kind="stable")
        load(self.shop, self.graph, order[parts_first(self.shop, self.jobs[order])], options)
        begin(tabu, tenure=int(self.random.integers(PARAMS.tenure - 1, PARAMS.tenure + 2)))
        is_done, patience = False, min(PARAMS.patience, PARAMS.patience_an_operation * count)
        while not is_done:
            is_done = search(self.shop, self.graph, tabu, patience, int(instance.bounds[0]), _WORK_A_SLICE)
            order = tabu.best_order[tabu.best_order < count]
            assert instance.best is not None
            if tabu.state[0]["best"] < instance.best.scores[0]:
                instance.offer(Sequencing(self.jobs[order], tabu.best_options[order]))
            if self.number == 0:
                self.pool.control.report("Searching along the critical path", 0)
            is_done = is_done or self.pool.is_over()
        return self._elite(order, tabu.best_options[order])
