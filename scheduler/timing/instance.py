"""What a method works on, and the best schedule found for it so far."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from threading import Lock

import numpy as np

from scheduler.objectives import Objective
from scheduler.problem import Problem
from scheduler.timing.bounds import lower_bounds
from scheduler.timing.flow import Flow, machine_flow
from scheduler.timing.goal import index_goal, score
from scheduler.timing.kernel import NEVER, Ints
from scheduler.timing.shop import Shop, index_shop
from scheduler.timing.simulate import Sequencing, Timing, simulate


@dataclass(frozen=True)
class Solution:
    """`excess` is the time by which deadlines and maximum waits are overrun in all; only 0 makes a valid schedule."""

    sequencing: Sequencing
    timing: Timing
    excess: int
    scores: tuple[float, ...]

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better."""
        return (self.excess, *self.scores)


class Instance:
    """A problem and its objectives as arrays. Methods hand their sequencings to `offer`, from any thread."""

    def __init__(self, problem: Problem, objectives: Sequence[Objective]) -> None:
        self.problem = problem
        self.objectives = objectives
        self.shop = index_shop(problem)
        self.job_order = _earliest_due_first(self.shop)
        self.goal = index_goal(problem, objectives, self.job_order)
        self.has_deadlines = bool((self.shop.jobs["deadline"] < NEVER).any())
        self.has_max_waits = bool((self.shop.steps["max_wait"] < NEVER).any())
        self.best: Solution | None = None
        self.notes: list[str] = []
        self._lock = Lock()

    @cached_property
    def flow(self) -> Flow:
        return machine_flow(self.shop)

    @cached_property
    def bounds(self) -> tuple[float, ...]:
        """For each objective, a score that no schedule can beat."""
        return lower_bounds(self.shop, self.goal)

    def is_solved(self) -> bool:
        """True if the best schedule is proved optimal."""
        return self.best is not None and self.best.rank <= (0, *self.bounds)

    def offer(self, sequencing: Sequencing) -> Solution:
        """Time and judge a sequencing of every job, and keep it if it is the best so far."""
        timing = simulate(self.shop, sequencing)
        setup_total, job_count = int(timing.operations["setup"].sum()), len(self.shop.jobs)
        scores = [
            score(self.goal, term, timing.job_end, setup_total, job_count) for term in range(len(self.objectives))
        ]
        solution = Solution(sequencing, timing, self._excess(sequencing, timing), tuple(scores))
        with self._lock:
            if self.best is None or solution.rank < self.best.rank:
                self.best = solution
        return solution

    def best_values(self) -> dict[str, float]:
        best = self.best
        if best is None or best.excess:
            return {}
        values = np.array(best.scores) * self.goal.terms["unit"]
        return {objective.name: float(value) for objective, value in zip(self.objectives, values, strict=True)}

    def _excess(self, sequencing: Sequencing, timing: Timing) -> int:
        excess = np.maximum(timing.job_end - self.shop.jobs["deadline"], 0).sum()
        if self.has_max_waits:
            by_job = np.argsort(sequencing.job, kind="stable")
            times = timing.operations[by_job]
            max_wait = self.shop.steps["max_wait"][self.shop.options["step"][sequencing.option[by_job]]]
            excess += np.maximum(times["start"][1:] - times["end"][:-1] - max_wait[1:], 0).sum()
        return int(excess)


def _earliest_due_first(shop: Shop) -> Ints:
    """The jobs order by order: the earliest due first, then the one with fewer pallets (Kulcsár & Erdélyi, step 1)."""
    orders = shop.jobs["order"]
    due = np.minimum(shop.jobs["due"], shop.jobs["deadline"])
    pallets = np.bincount(orders)
    order_due = np.full(len(pallets), NEVER)
    np.minimum.at(order_due, orders, due)
    return np.lexsort((due, orders, pallets[orders], order_due[orders]))
