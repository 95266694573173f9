"""PCP solves deadline problems. This module turns an objective into deadlines that a better schedule would meet."""

import numpy as np

from scheduler.kernels.compiling import NEVER, Floats, Ints
from scheduler.pcp.operations import Operations
from scheduler.scoring.instance import Instance, Solution
from scheduler.timing.shop import Shop


class Targets:
    """Makes deadlines for the first objective that gains when jobs end sooner (`term`), or else for the makespan.

    A job that the objective leaves out gets the `horizon`. No job gets a later deadline than the problem gives it.
    """

    def __init__(self, instance: Instance) -> None:
        self.jobs = jobs = instance.shop.jobs
        self.horizon = _horizon(instance.shop)
        self.origin, self.weight = np.zeros(len(jobs)), np.ones(len(jobs))
        self.group = np.arange(len(jobs))
        self.term, self.is_max, self.can_be_met, self.bound = None, True, False, None
        for index, (term, entries) in enumerate(zip(*instance.goal, strict=True)):
            if term["is_regular"] and entries["counts"].any():
                self.origin[entries["job"]] = entries["origin"]
                self.weight[entries["job"]] = entries["weight"] * entries["counts"]
                self.group[entries["job"]] = np.cumsum(entries["closes_group"]) - entries["closes_group"]
                self.term, self.bound = index, instance.bounds[index]
                self.is_max, self.can_be_met = bool(term["is_max"]), term["least"] == 0
                break

    def level(self, solution: Solution) -> float:
        """Returns the greatest weighted `end - origin`: the makespan, say, or the maximum lateness."""
        figures = (self.weight * (solution.timing.job_end - self.origin))[self.weight > 0]
        return float(figures.max()) if len(figures) else 0.0

    def hard_limits(self) -> Ints:
        return np.minimum(self.jobs["deadline"], self.horizon)

    def at_level(self, level: float) -> Ints:
        """Returns the deadlines that a schedule at this level meets. For the makespan, that is one common deadline."""
        return self._limits(self.origin + level / np.where(self.weight > 0, self.weight, 1))

    def as_good_as(self, solution: Solution) -> Ints:
        """Returns deadlines that allow the solution's level or, if it misses deadlines, its misses."""
        if solution.excess:
            return np.maximum(self.hard_limits(), solution.timing.job_end)
        return np.maximum(self.at_level(self.level(solution)), solution.timing.job_end)

    def better_than(self, solution: Solution) -> Ints:
        """Returns the loosest deadlines that force a lower level or, if deadlines are missed, a smaller worst miss."""
        if solution.excess:
            misses = solution.timing.job_end - self.hard_limits()
            return self.as_good_as(solution) - (misses == misses.max()) * -(-max(misses.max(), 0) // 4)
        lengths = self.level(solution) / np.where(self.weight > 0, self.weight, 1)
        # A quotient that should be whole may be off in its last digit.
        lengths = np.where(np.isclose(lengths, np.round(lengths), rtol=1e-14, atol=0), np.round(lengths), lengths)
        return self._limits(self.origin + np.ceil(lengths) - 1)

    def near(self, solution: Solution, reach: float, random: np.random.Generator) -> Ints:
        """Returns deadlines within `reach` of the solution's ends, each order's or job's moved by a random amount."""
        draws = random.random(len(self.jobs))[self.group]
        if self.is_max:
            return self.at_level(self.level(solution)) - (reach * draws).astype(np.int64)
        ends = np.zeros(len(self.jobs), np.int64)
        np.maximum.at(ends, self.group, solution.timing.job_end)
        # Deadlines tend to move earlier for high weights, and later for low ones.
        limits = ends[self.group] - reach * (draws * self.weight / max(self.weight.mean(), 1e-9) - 0.5)
        return self._limits(np.maximum(limits, self.origin) if self.can_be_met else limits)

    def spacing_bound(self, operations: Operations) -> float:
        """Returns Cheng & Smith's lowest deadline: each machine alone, by earliest start. It can exceed the optimum."""
        steps, jobs = operations.steps, operations.jobs
        left = steps["least_time"] + steps["least_after"]
        lengths = np.zeros(len(self.jobs), np.int64)
        np.maximum.at(lengths, jobs, left)
        heads = self.jobs["release"][jobs] + lengths[jobs] - left
        ends, free = np.zeros(len(jobs)), dict.fromkeys(operations.machines.tolist(), 0)
        for index in np.lexsort((-left, heads)):
            machine = operations.machines[index]
            ends[index] = max(free[machine], heads[index]) + operations.durations[index]
            free[machine] = 0 if operations.is_unlimited[index] else ends[index]
        return float((self.weight[jobs] * (ends + steps["least_after"] - self.origin[jobs])).max())

    def _limits(self, limits: Floats) -> Ints:
        limits = np.where(self.weight > 0, np.clip(np.floor(limits), -self.horizon, self.horizon), self.horizon)
        return np.minimum(limits.astype(np.int64), self.jobs["deadline"])


def _horizon(shop: Shop) -> int:
    """Returns a time by which all work can end: after the last break, release and pin, it could be done one by one."""
    breaks = shop.calendars.breaks["end"]
    times = (breaks[breaks < NEVER], shop.jobs["release"], shop.machines["free"], shop.pins["start"])
    begins = max(each.max(initial=0) for each in times)
    longest = shop.options["duration"].max() + shop.steps["min_wait"].max() + shop.setups.times.max()
    return int(min(int(begins) + int(longest) * int(shop.jobs["most_steps"].sum()) + 1, NEVER // 8))
