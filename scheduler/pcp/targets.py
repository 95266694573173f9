"""PCP solves deadline problems. This module turns an objective into deadlines that a better schedule would meet."""

import numpy as np

from scheduler.timing.instance import Instance, Solution
from scheduler.timing.kernel import Floats, Ints


class Targets:
    """Steers by the first objective that gains when jobs end sooner, or by the makespan if none does."""

    def __init__(self, instance: Instance) -> None:
        self.jobs = jobs = instance.shop.jobs
        self.origin, self.weight = np.zeros(len(jobs)), np.ones(len(jobs))
        self.group = np.arange(len(jobs))
        self.is_max, self.can_be_met, self.bound = True, False, None
        for term, entries, bound in zip(*instance.goal, instance.bounds, strict=True):
            if term["is_regular"] and entries["counts"].any():
                self.origin[entries["job"]] = entries["origin"]
                self.weight[entries["job"]] = entries["weight"] * entries["counts"]
                self.group[entries["job"]] = np.cumsum(entries["closes_group"]) - entries["closes_group"]
                self.is_max, self.can_be_met, self.bound = bool(term["is_max"]), term["least"] == 0, bound
                break

    def level(self, solution: Solution) -> float:
        """The greatest weighted `end - origin`: the makespan, say, or the maximum lateness."""
        figures = (self.weight * (solution.timing.job_end - self.origin))[self.weight > 0]
        return float(figures.max()) if len(figures) else 0.0

    def at_level(self, level: float, solution: Solution) -> Ints:
        """The deadlines of a schedule at that level; for the makespan, one common deadline."""
        return self._limits(self.origin + level / np.where(self.weight > 0, self.weight, 1), solution)

    def near(self, solution: Solution, reach: float, random: np.random.Generator) -> Ints:
        """Deadlines within `reach` of what the solution achieves, each group's moved by its own random amount."""
        luck = random.random(len(self.jobs))[self.group]
        if self.is_max:
            return self.at_level(self.level(solution), solution) - (reach * luck).astype(np.int64)
        ends = np.zeros(len(self.jobs), np.int64)
        np.maximum.at(ends, self.group, solution.timing.job_end)
        # Weighty groups tend to be asked for sooner, and light ones to give way.
        limits = ends[self.group] - reach * (luck * self.weight / max(self.weight.mean(), 1e-9) - 0.5)
        return self._limits(np.maximum(limits, self.origin) if self.can_be_met else limits, solution)

    def _limits(self, limits: Floats, solution: Solution) -> Ints:
        horizon = 2 * int(solution.timing.job_end.max())
        limits = np.where(self.weight > 0, np.clip(limits, -horizon, horizon), horizon)
        return np.minimum(limits.astype(np.int64), self.jobs["deadline"])
