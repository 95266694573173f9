"""Decides the order of the operations after a move, from estimated times. The simulator then times that order."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scheduler.model.links import joins_of
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule
from scheduler.timing.by_name import after_work, ready_at, wait_overrun

Key = tuple[int, int, float]
"""Sorts the operations: an estimated start, then whether to go in front of those that start then, then a rank."""
Listing = dict[tuple[str, int], tuple[Key, Operation]]
Queues = dict[str, list[Operation]]
_IN_FRONT, _AS_BEFORE = range(2)
_RANK_STEP = 1e-6


def listing_of(schedule: Schedule) -> Listing:
    in_order = sorted(schedule, key=lambda each: (each.start, each.end))
    return {(each.job, each.step): ((each.start, _AS_BEFORE, rank), each) for rank, each in enumerate(in_order)}


def listed(listing: Listing) -> list[Operation]:
    return [operation for _, operation in sorted(listing.values(), key=lambda entry: entry[0])]


def _job_ends(listing: Listing) -> Counter[str]:
    ends = Counter[str]()
    for _, operation in listing.values():
        ends[operation.job] = max(ends[operation.job], operation.end)
    return ends


def _next_to(key: Key, side: int) -> Key:
    return key[0], key[1], key[2] + side * _RANK_STEP


@dataclass
class Trail:
    """Where a job's last listed step stands, and about when it ends. Its next steps move up by `gain` at most."""

    key: Key
    end: int
    gain: int = 0


class Relister:
    def __init__(self, problem: Problem) -> None:
        self.routes = problem.routes
        self.machines = {machine.name: machine for machine in problem.machines}
        self.jobs = {job.name: job for job in problem.jobs}
        self.joins = joins_of(problem.jobs)

    def steps_after(self, operation: Operation) -> range:
        return range(operation.step + 1, len(self.routes[operation.route]) + 1)

    def take_later_steps(self, listing: Listing, moved: Sequence[Operation]) -> list[Operation]:
        """Removes the steps that follow the moved ones from the listing, and returns them."""
        return [listing.pop((each.job, step))[1] for each in moved for step in self.steps_after(each)]

    def put(self, listing: Listing, moved: Sequence[Operation], machine: str, place: int) -> None:
        """Lists the moved operations at their new place."""
        start, key = place, (place, _IN_FRONT, 0.0)
        ends = _job_ends(listing) if self.joins else Counter()
        for each in moved:
            parts = self.jobs[each.job].after
            if each.step == 1 and parts and (ready := max(ends[part] for part in parts)) > start:
                start, key = ready, max(key, (ready, _IN_FRONT, 0.0))
            key = _next_to(key, 1)
            if each.step > 1:
                previous_key, previous = listing[each.job, each.step - 1]
                key = max(key, _next_to(previous_key, 1))
                if self.machines[previous.machine].is_batch:  # behind all of its load
                    key = max(key, (previous.end, _IN_FRONT, key[2]))
            listing[each.job, each.step] = (key, there := replace(each, machine=machine))
            self._pull_earlier_steps(listing, each, start, key)
            start = start if self.machines[machine].is_batch else self.end_from(there, start)

    def follow(self, listing: Listing, queues: Queues, moved: Sequence[Operation], later: Schedule) -> None:
        """Lists the `later` steps of the moved jobs, and then each job that would start before one of its parts ends.

        `moved` has the operations as they were, and the listing has them as they have landed.
        """
        trails = {}
        for each in moved:
            key, landed = listing[each.job, each.step]
            trails[each.job] = Trail(key, landed.end, max(0, each.end - landed.end))
        self.list_steps(listing, queues, later, trails)
        for join in self.joins:
            ready = max((trails[part].end for part in join.parts if part in trails), default=0)
            steps = []
            for parent in join.parents:
                if (parent, 1) in listing and listing[parent, 1][1].start < ready:
                    key, first = listing[parent, 1]
                    steps += [first, *(listing[parent, step][1] for step in self.steps_after(first))]
                    trails[parent] = Trail(key, ready)
            self.list_steps(listing, queues, steps, trails)

    def list_steps(self, listing: Listing, queues: Queues, steps: Schedule, trails: dict[str, Trail]) -> None:
        """Lists the steps at about the times when they can start. Each job's must be given in order."""
        for each in steps:
            trail = trails[each.job]
            self.list_at(listing, each, trail, self.wanted_start(queues, each, trail))

    def list_at(self, listing: Listing, operation: Operation, trail: Trail, start: int) -> None:
        trail.key = max((start, _IN_FRONT, trail.key[2]), _next_to(trail.key, 1))
        listing[operation.job, operation.step], trail.end = (trail.key, operation), self.end_from(operation, start)

    def ready_after(self, operation: Operation, trail: Trail) -> int:
        step = self.routes[operation.route][operation.step - 1]
        return ready_at(step, trail.end) if operation.step > 1 else trail.end

    def wanted_start(self, queues: Queues, operation: Operation, trail: Trail) -> int:
        if self.is_pinned(operation):
            return operation.start
        start = max(self.ready_after(operation, trail), operation.start - trail.gain)
        may_wait = self.routes[operation.route][operation.step - 1].max_wait is None
        if start != operation.start and may_wait and not self.machines[operation.machine].is_unlimited:
            return self._between_settings(queues.get(operation.machine, []), operation, start)
        return start

    def is_pinned(self, operation: Operation) -> bool:
        return any(pin.step == operation.step for pin in self.jobs[operation.job].pins)

    def setting(self, operation: Operation) -> str:
        return self.routes[operation.route][operation.step - 1].setting or self.jobs[operation.job].product

    def end_from(self, operation: Operation, start: int) -> int:
        duration = self.routes[operation.route][operation.step - 1].machines[operation.machine]
        return after_work(self.machines[operation.machine], start, duration)

    def _pull_earlier_steps(self, listing: Listing, operation: Operation, start: int, key: Key) -> None:
        steps, pinned = self.routes[operation.route], {pin.step for pin in self.jobs[operation.job].pins}
        for number in range(operation.step - 1, 0, -1):
            old_key, earlier = listing[operation.job, number]
            overrun = wait_overrun(steps[number], earlier.end, start)
            if not overrun or number in pinned:
                return
            start = earlier.end + overrun - steps[number - 1].machines[earlier.machine]
            key = max(old_key, min((start, _IN_FRONT, old_key[2]), _next_to(key, -1)))
            listing[operation.job, number] = (key, earlier)

    def _between_settings(self, queue: Schedule, operation: Operation, start: int) -> int:
        """Returns the first time from `start` on that does not split a run of another setting, which would cost two
        setups. A step that is moving earlier is never put later than it was."""
        setting = self.setting(operation)
        index = first = bisect_left(queue, start, key=lambda each: each.start)
        while (
            0 < index < len(queue)
            and self.setting(queue[index - 1]) == self.setting(queue[index]) != setting
            and queue[index].start < self.end_from(operation, max(start, queue[index - 1].end))
        ):
            index += 1
        later = max(start, queue[index - 1].end) if index > first else start
        return min(later, operation.start) if start < operation.start else later
