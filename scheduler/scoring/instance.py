"""What a method works on, and the best schedule found for it so far."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from threading import Lock

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints
from scheduler.model.problem import Problem
from scheduler.model.rules import Rule
from scheduler.objectives import Objective
from scheduler.scoring.bounds import lower_bounds
from scheduler.scoring.goal import index_goal, score
from scheduler.timing.after import parts_first
from scheduler.timing.flow import Flow, machine_flow
from scheduler.timing.limits import time_missed, waits_too_long
from scheduler.timing.sequencing import Sequencing, Timing
from scheduler.timing.shop import Shop, has_needs, index_shop
from scheduler.timing.simulate import simulate, weave_pins

BROKEN_WAITS = 2**100  # more than all jobs together can miss their deadlines by


@dataclass(frozen=True)
class Solution:
    """A timed and scored sequencing.

    excess: the time by which deadlines and pins are missed, plus `BROKEN_WAITS` if a maximum wait is broken and for
        each operation that is unfit. A solution is a valid schedule only if this is 0.
    lots: how many lots the machines work on. A lot is pallets of one order that follow each other on a machine.
    """

    sequencing: Sequencing
    timing: Timing
    excess: int
    scores: tuple[float, ...]
    lots: int

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better. Ties go to the solution that keeps more of each order's pallets together."""
        return (self.excess, *self.scores, self.lots)


class Instance:
    """A problem and its objectives as arrays. Methods hand their sequencings to `offer`, from any thread."""

    def __init__(self, problem: Problem, objectives: Sequence[Objective], rules: frozenset[Rule] | None = None) -> None:
        """`rules` are the problem's, if the caller has them already."""
        self.problem = problem
        self.objectives = objectives
        self.shop = index_shop(problem)
        self.job_order = _earliest_due_first(self.shop)
        self.goal = index_goal(problem.jobs, objectives, self.job_order)
        self.rules = problem.rules if rules is None else rules
        self.has_deadlines = Rule.DEADLINES in self.rules or Rule.PINS in self.rules
        """Pins count too: a pin is a deadline for all that must come before it."""
        self.has_max_waits = Rule.MAX_WAITS in self.rules
        self.best: Solution | None = None
        self.is_infeasible = False
        """True once it is proved that no schedule keeps all deadlines, pins and maximum waits."""
        self.notes: list[str] = []
        self._lock = Lock()

    @cached_property
    def flow(self) -> Flow:
        return machine_flow(self.shop)

    @cached_property
    def bounds(self) -> list[float]:
        """For each objective, a score that no schedule can beat. A method that proves more raises it."""
        return list(lower_bounds(self.problem, self.shop, self.goal, self.rules))

    @cached_property
    def has_alternatives(self) -> bool:
        """True if some job has a choice of routes, or of machines for a step that is not pinned."""
        jobs = self.shop.jobs
        return len(self.shop.options) > len(self.shop.steps) or bool(
            (jobs["routes_to"] - jobs["routes_from"] > 1).any()
        )

    def has_schedule(self) -> bool:
        return self.best is not None and not self.best.excess

    def is_settled(self) -> bool:
        """True if the best schedule is proved optimal, or it is proved that there is none."""
        return self.is_infeasible or self.is_solved()

    def meets_first_bound(self) -> bool:
        return self.best is not None and self.best.rank[:2] <= (0, self.bounds[0])

    def is_solved(self) -> bool:
        """True if the best schedule is proved optimal."""
        return self.best is not None and self.best.rank[:-1] <= (0, *self.bounds)

    def offer(self, sequencing: Sequencing, starts: Ints | None = None) -> Solution:
        """Times and scores a sequencing of every job, and keeps it if it is the best so far."""
        return self.keep_if_best(self.judge(sequencing, starts))

    def offer_with_holds(self, sequencing: Sequencing, holds: Ints) -> Solution:
        """As `offer`, but no operation starts before its hold. Parts must be listed first. Pins are woven in."""
        if Rule.PINS in self.rules:
            sequencing, holds = weave_pins(self.shop, sequencing, holds)
        return self.keep_if_best(self.as_timed(sequencing, simulate(self.shop, sequencing, holds)))

    def keep_if_best(self, solution: Solution) -> Solution:
        with self._lock:
            if self.best is None or solution.rank < self.best.rank:
                self.best = solution
        return solution

    def judge(self, sequencing: Sequencing, starts: Ints | None = None) -> Solution:
        """Times and scores a sequencing, both as it is listed and with the pins woven in, and returns the better.

        `starts` are times that are known to keep the maximum waits. They are used if the simulator finds none itself.
        A parent that is listed too early is moved behind its parts.
        """
        if Rule.AFTER in self.rules:
            mended = parts_first(self.shop, sequencing.job)
            sequencing, starts = sequencing.take(mended), None if starts is None else starts[mended]
        solution = self._judge_as_listed(sequencing, starts)
        if Rule.PINS in self.rules:
            woven, starts = weave_pins(self.shop, sequencing)
            others = [self._judge_as_listed(woven, starts)]
            if has_needs(self.shop):  # in another order, operations may take each other's resources
                others.append(self.as_timed(woven, simulate(self.shop, woven, starts)))
            return min(solution, *others, key=lambda each: each.rank)
        return solution

    def _judge_as_listed(self, sequencing: Sequencing, starts: Ints | None) -> Solution:
        timing = simulate(self.shop, sequencing)
        solution = self.as_timed(sequencing, timing)
        if solution.excess >= BROKEN_WAITS and starts is not None:
            return self.as_timed(sequencing, simulate(self.shop, sequencing, starts))
        return solution

    def as_timed(self, sequencing: Sequencing, timing: Timing) -> Solution:
        """Scores a sequencing with the given times."""
        setup_total, job_count = int(timing.operations["setup"].sum()), len(self.shop.jobs)
        scores = [
            score(self.goal, term, timing.job_end, setup_total, job_count) for term in range(len(self.objectives))
        ]
        orders, before = self.shop.jobs["order"][sequencing.job], timing.operations["machine_before"]
        lots = int(np.count_nonzero((orders != orders[before]) | (before == NONE)))
        return Solution(sequencing, timing, self._excess(sequencing, timing), tuple(scores), lots)

    def values(self, scores: Sequence[float]) -> dict[str, float]:
        """Converts scores to the objectives' own units."""
        values = (float(each * unit) for each, unit in zip(scores, self.goal.terms["unit"], strict=True))
        return {
            objective.name: round(value) if abs(value - round(value)) < 1e-9 else value
            for objective, value in zip(self.objectives, values, strict=True)
        }

    def best_values(self) -> dict[str, float]:
        best = self.best
        return {} if best is None or best.excess else self.values(best.scores)

    def _excess(self, sequencing: Sequencing, timing: Timing) -> int:
        excess = sum(time_missed(self.shop, sequencing, timing).tolist()) if self.has_deadlines else 0
        if self.has_max_waits:
            excess += BROKEN_WAITS * bool(waits_too_long(self.shop, sequencing, timing).any())
        return excess + BROKEN_WAITS * len(timing.unfit)


def _earliest_due_first(shop: Shop) -> Ints:
    """Sorts the jobs by order: the earliest due first, then the one with fewer pallets (Kulcsár & Erdélyi, step 1)."""
    orders = shop.jobs["order"]
    due = shop.jobs["needed_by"]
    pallets = np.bincount(orders)
    order_due = np.full(len(pallets), NEVER)
    np.minimum.at(order_due, orders, due)
    return np.lexsort((due, orders, pallets[orders], order_due[orders]))
