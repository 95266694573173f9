"""Finds the machines on which a job can never do a step, so that no method chooses them."""

from functools import cache

from scheduler.model.amounts import millionths
from scheduler.model.parts import Step
from scheduler.model.problem import Problem
from scheduler.model.resources import Need
from scheduler.timing.never import longest_work


class UsableMachines:
    def __init__(self, problem: Problem) -> None:
        self.machines = {machine.name: machine for machine in problem.machines}
        self.resources = {resource.name: resource for resource in problem.resources}
        self.capacities = {each.name: millionths(each.capacity) for each in problem.machines if each.capacity}
        self._longest_work = cache(self._find_longest_work)

    def too_small_for(self, size: float) -> frozenset[str]:
        """Returns the batch machines that cannot hold a job of this size."""
        return frozenset(name for name, capacity in self.capacities.items() if capacity < millionths(size))

    def of_step(self, step: Step, too_small: frozenset[str]) -> list[str]:
        """Returns the step's machines that are not too small, and on which its resources allow for its processing."""
        return [name for name in step.machines if name not in too_small and self._has_resources(step, name)]

    def _has_resources(self, step: Step, machine: str) -> bool:
        longest = self._longest_work(machine, step.needs_on(machine), step.unbroken) if step.needs else None
        return longest is None or longest >= step.machines[machine]

    def _find_longest_work(self, machine: str, needs: tuple[Need, ...], unbroken: bool) -> int | None:
        return longest_work(self.machines[machine], needs, self.resources, "processing", unbroken)
