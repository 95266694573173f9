"""Path relinking: a few elite schedules, and tabu search from points between two of them."""

from dataclasses import dataclass
from threading import Lock

import numpy as np

from scheduler.kernels.compiling import Floats, Ints
from scheduler.kernels.random import new_dice
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance, Solution
from scheduler.search.graph import load, new_graph
from scheduler.search.tabu import begin, new_tabu, search
from scheduler.timing.simulate import Sequencing, slots_of

_WORK_A_SLICE = 4_000_000
_ELITES = 8
_PATIENCE = 6000
_TENURE = 5
_CLOSE = 0.1  # of the distance between the first elites
_SHAKE = 0.1  # of the makespan


@dataclass(frozen=True)
class Elite:
    """`places` and `options` are by node. A place is the operation's middle, halfway between earliest and latest."""

    makespan: int
    places: Floats
    options: Ints


def is_plain_makespan(instance: Instance) -> bool:
    """Only then do heads and tails tell what a move would do."""
    shop = instance.shop
    is_plain = len(shop.setups.times) == 1 and len(shop.calendars.breaks) == len(shop.machines)
    has_limits = instance.has_deadlines or instance.has_max_waits
    return (
        instance.objectives[0].name == "makespan" and is_plain and not has_limits and len(shop.routes) == len(shop.jobs)
    )


def relink(instance: Instance, control: Control, start: Solution) -> None:
    pool = _Pool(instance, control)
    control.on_every_core(lambda number: _Worker(pool, number).work(start))


class _Pool:
    """An elite that is close to a better one is dropped. What counts as close shrinks as time runs out."""

    def __init__(self, instance: Instance, control: Control) -> None:
        self.instance, self.control, self.clock = instance, control, control.clock()
        self.elites: list[Elite] = []
        self.searches = self.fruitless = 0
        self.spread = 0.0
        self._lock = Lock()

    def is_filling(self) -> bool:
        return len(self.elites) < 2 or (self.searches < _ELITES and self.clock() < 0.2)

    def is_over(self) -> bool:
        return (
            self.instance.meets_first_bound()
            or self.control.should_stop()
            or self.fruitless > 2 * len(self.instance.shop.steps)
        )

    def add(self, elite: Elite) -> None:
        with self._lock:
            self.fruitless = 0 if not self.elites or elite.makespan < self.elites[0].makespan else self.fruitless + 1
            if self.is_filling():
                self.spread = max([self.spread, *(_distance(elite, other) for other in self.elites[:1])])
            self.searches += 1
            close = _CLOSE * self.spread * (1 - self.clock())
            kept: list[Elite] = []
            for each in sorted([elite, *self.elites], key=lambda each: each.makespan):
                if all(_distance(each, other) > close for other in kept):
                    kept.append(each)
            self.elites = kept[: max(2, round(_ELITES * (1.2 - self.clock())))]


def _distance(one: Elite, other: Elite) -> float:
    return float(np.abs(one.places - other.places).mean())


class _Worker:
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
                child = self._shaken(first if self.pool.clock() < 0.2 else elites[0])
            else:
                child = self._between(*(elites[index] for index in self.random.choice(len(elites), 2, replace=False)))

    def _shaken(self, elite: Elite) -> tuple[Floats, Ints]:
        """Each job is shifted as a whole."""
        shifts = self.random.normal(0, _SHAKE * elite.makespan, len(self.shop.jobs))
        return elite.places + shifts[self.jobs], elite.options

    def _between(self, one: Elite, other: Elite) -> tuple[Floats, Ints]:
        """Weighing the places keeps every order on which the two agree."""
        share = self.random.uniform(0.3, 0.7)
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
        load(self.shop, self.graph, np.argsort(places, kind="stable"), options)
        begin(tabu, tenure=int(self.random.integers(_TENURE - 1, _TENURE + 2)))
        is_done = False
        while not is_done:
            is_done = search(
                self.shop, self.graph, tabu, min(_PATIENCE, 40 * count), int(instance.bounds[0]), _WORK_A_SLICE
            )
            assert instance.best is not None
            if tabu.state[0]["best"] < instance.best.scores[0]:
                instance.offer(Sequencing(self.jobs[tabu.best_order], tabu.best_options[tabu.best_order]))
            if self.number == 0:
                self.pool.control.report("Searching along the critical path", 0)
            is_done = is_done or self.pool.is_over()
        return self._elite(tabu.best_order, tabu.best_options[tabu.best_order])
