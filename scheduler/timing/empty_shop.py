"""What a job can do at best, with the shop to itself. Plain Python, for proofs that there is no schedule."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from scheduler.model.amounts import ONE, millionths
from scheduler.model.parts import Job, Machine, Step
from scheduler.model.problem import Problem
from scheduler.model.resources import Need
from scheduler.timing.by_name import ready_at, step_alone
from scheduler.timing.never import Never, why_never, why_not_done
from scheduler.timing.stretches import has_too_many_choices


@dataclass(frozen=True)
class DeadEnd:
    """A `step` of a `route`, counted from 1, that a job cannot do from `ready` on. It has a cause for each machine."""

    route: str
    step: int
    ready: int
    causes: Sequence[Never]


class EmptyShop:
    """No schedule does better than its answers, whatever other jobs there are."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.machines = {machine.name: machine for machine in problem.machines}
        self.resources = {resource.name: resource for resource in problem.resources}
        self.crews_with_absences = {
            each.name for each in problem.resources if each.is_crew and not all(people for _, people in each.steps)
        }
        self._lasting = {resource.name: resource.steps[-1][1] for resource in problem.resources}
        self._capacities = {machine.name: machine.capacity for machine in problem.machines if machine.capacity}
        self._setup_causes: dict[tuple[str, str], Never | None] = {}

    def earliest_end(self, step: Step, ready: int) -> int | None:
        """Returns when the step ends on the machine that is best for it, or None if it fits on none."""
        timings = (self._alone(step, self.machines[name], ready) for name in step.machines)
        return min((times[1] for times in timings if times), default=None)

    def _alone(self, step: Step, machine: Machine, ready: int) -> tuple[int, int] | None:
        return step_alone(self.binding(step, machine), machine, ready, self.resources)

    def binding(self, step: Step, machine: Machine) -> Step:
        """Returns the step without the needs that might bind it less in a schedule than they do on their own.

        Work can last through a time with too few people only if another crew's absence pauses it. That crew may belong
        to another operation of its load, or to a need that `choices` leaves out.
        """
        needs = step.needs_on(machine.name)
        if not needs or step.unbroken or not (machine.is_batch or has_too_many_choices(needs, "processing")):
            return step

        def may_wait_out_a_shortage(name: str) -> bool:
            most = sum(millionths(need.amount) for need in needs if name in need.resources)
            crew = self.resources[name]
            if not crew.is_crew or most <= ONE or not self.crews_with_absences - {name}:
                return False
            return any(0 < people * ONE < most for _, people in crew.steps) and any(
                people * ONE >= min(millionths(need.amount) for need in needs if name in need.resources)
                for _, people in crew.steps
            )

        kept = [need for need in needs if not any(map(may_wait_out_a_shortage, need.resources))]
        return step if len(kept) == len(needs) else replace(step, needs=kept)

    def impossible_jobs(self) -> Iterator[tuple[Job, list[DeadEnd]]]:
        """Yields each job that can never be done, with the first step that stops it on each of its routes."""
        largest = {name: self._largest_sure_size(steps) for name, steps in self.problem.routes.items()}
        for job in self.problem.jobs:
            if all(job.size > largest[route] for route in job.routes):
                dead_ends = [self._dead_end(job, route) for route in dict.fromkeys(job.routes)]
                if all(dead_ends):
                    yield job, [each for each in dead_ends if each]

    def _largest_sure_size(self, steps: Sequence[Step]) -> float:
        """A quick test: a job up to this size can do the steps once the last break and absence have passed."""
        largest = float("inf")
        for step in steps:
            taken: dict[str, float] = {}
            for need in step.needs:
                name = max(need.resources, key=self._lasting.__getitem__)
                taken[name] = taken.get(name, 0) + need.amount
                if taken[name] > self._lasting[name]:
                    return 0
            if self._capacities.keys() >= step.machines.keys():
                largest = min(largest, max(map(self._capacities.__getitem__, step.machines)))
        return largest

    def _dead_end(self, job: Job, route: str) -> DeadEnd | None:
        ready = job.release
        for number, step in enumerate(self.problem.routes[route], start=1):
            ready = ready_at(step, ready) if number > 1 else ready
            causes, ends = [], []
            for name in step.machines:
                machine = self.machines[name]
                times = self._alone(step, machine, ready)
                cause = self._setup_cause(machine, step.setting or job.product) if step.needs else None
                if not times or (machine.capacity and millionths(job.size) > millionths(machine.capacity)):
                    binding = self.binding(step, machine)
                    cause = why_never(binding, machine, self.resources, job.size) or why_never(
                        binding, machine, self.resources, job.size, since=ready
                    )
                if cause:
                    causes.append(cause)
                elif times:
                    ends.append(times[1])
            if len(causes) == len(step.machines):
                return DeadEnd(route, number, ready, causes)
            ready = min(ends, default=ready)
        return None

    def _setup_cause(self, machine: Machine, setting: str) -> Never | None:
        """Says why no step can ever set the machine up for this setting, if it must be set up for it."""
        if not machine.has_setups:
            return None
        if (machine.name, setting) not in self._setup_causes:
            needs = self._needs_by_setting[machine.name]
            before = [machine.initial_product, *(other for other in needs if other != setting)]
            least = min(machine.setup_time(previous, setting, self.problem.families) for previous in before)
            causes = [
                why_not_done(machine, own, self.resources, "setup", False, least) if least else None
                for own in needs[setting]
            ]
            cause = causes[0] if all(causes) else None
            may_pause_more = machine.is_batch or any(has_too_many_choices(own, "setup") for own in needs[setting])
            is_in_doubt = may_pause_more and any(each and each.kind == "no-stretch" for each in causes)
            self._setup_causes[machine.name, setting] = None if is_in_doubt else cause
        return self._setup_causes[machine.name, setting]

    @cached_property
    def _needs_by_setting(self) -> dict[str, dict[str, dict[tuple[Need, ...], None]]]:
        """For each machine and setting, the different needs of the steps that can have it there."""
        found: dict[str, dict[str, dict[tuple[Need, ...], None]]] = defaultdict(lambda: defaultdict(dict))
        for route, product in dict.fromkeys((route, job.product) for job in self.problem.jobs for route in job.routes):
            for step in self.problem.routes[route]:
                for name in step.machines:
                    found[name][step.setting or product][step.needs_on(name)] = None
        return found
