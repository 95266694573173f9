"""Moves operations to another place in a schedule.

This module only decides the new order of the operations, from estimated times. The simulator then times that order.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence, Set
from dataclasses import replace

from scheduler.model.links import joins_of
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule, by_machine
from scheduler.timing.by_name import after_work, ready_at, wait_overrun
from scheduler.workbench.retime import Holds, Retimer

_Key = tuple[int, int, float]
"""Sorts the operations: an estimated start, then whether to go in front of those that start then, then a rank."""
_Listing = dict[tuple[str, int], tuple[_Key, Operation]]
_IN_FRONT, _AS_BEFORE = range(2)
_RANK_STEP = 1e-6


def move(
    problem: Problem, schedule: Schedule, moved: Sequence[Operation], machine: str, place: int, holds: Holds
) -> list[Operation]:
    """Puts the `moved` operations in a row on `machine`, in front of all there that start at `place` or later.

    Their pallets' other steps move too. Earlier steps are pulled along as far as a maximum wait requires. Later steps
    move up by the time gained, or back as far as they must. Parents move back too, and never go before their
    parts. The result is re-timed and may break hard limits: check it.
    """
    relister, retimer = _Relister(problem), Retimer(problem)
    listing = _listing(schedule)
    later = {each.job: [listing.pop((each.job, step))[1] for step in relister.steps_after(each)] for each in moved}
    relister.put(listing, moved, machine, place)
    # A first timing shows which operations the move delays, and so where the later steps fall among them.
    staying = {key: each.start for key, (_, each) in listing.items()}
    for each in moved:
        del staying[each.job, each.step]
    unlinked = _without_links_to(problem, later.keys())
    delayed = (Retimer(unlinked) if unlinked else retimer).retime(_listed(listing), staying | dict(holds))
    listing, queues = _listing(delayed), by_machine(delayed)
    ends = {each.job: relister.follow(listing, queues, each, later[each.job]) for each in moved}
    relister.push_parents(listing, queues, ends)
    return retimer.retime(_listed(listing), holds)


def _without_links_to(problem: Problem, names: Set[str]) -> Problem | None:
    """Returns the problem in which no job waits for these, or None if none does anyway."""
    afters = {job.after for job in problem.jobs}
    rest = {each: [name for name in each if name not in names] for each in afters if not names.isdisjoint(each)}
    jobs = [replace(job, after=rest[job.after]) if job.after in rest else job for job in problem.jobs]
    return replace(problem, jobs=jobs) if rest else None


def _listing(schedule: Schedule) -> _Listing:
    in_order = sorted(schedule, key=lambda each: (each.start, each.end))
    return {(each.job, each.step): ((each.start, _AS_BEFORE, rank), each) for rank, each in enumerate(in_order)}


def _listed(listing: _Listing) -> Schedule:
    return [operation for _, operation in sorted(listing.values(), key=lambda entry: entry[0])]


def _job_ends(listing: _Listing) -> Counter[str]:
    ends = Counter[str]()
    for _, operation in listing.values():
        ends[operation.job] = max(ends[operation.job], operation.end)
    return ends


def _next_to(key: _Key, side: int) -> _Key:
    return key[0], key[1], key[2] + side * _RANK_STEP


class _Relister:
    def __init__(self, problem: Problem) -> None:
        self.routes = problem.routes
        self.machines = {machine.name: machine for machine in problem.machines}
        self.jobs = {job.name: job for job in problem.jobs}
        self.joins = joins_of(problem.jobs)

    def steps_after(self, operation: Operation) -> range:
        return range(operation.step + 1, len(self.routes[operation.route]) + 1)

    def put(self, listing: _Listing, moved: Sequence[Operation], machine: str, place: int) -> None:
        """Lists the moved operations at their new place."""
        start, key = place, (place, _IN_FRONT, 0.0)
        ends = _job_ends(listing) if self.joins else Counter()
        for each in moved:
            parts = self.jobs[each.job].after
            if each.step == 1 and parts and (ready := max(ends[part] for part in parts)) > start:
                start, key = ready, max(key, (ready, _IN_FRONT, 0.0))
            key = _next_to(key, 1)
            if each.step > 1:
                key = max(key, _next_to(listing[each.job, each.step - 1][0], 1))
            listing[each.job, each.step] = (key, there := replace(each, machine=machine))
            self._pull_earlier_steps(listing, each, start, key)
            start = self._end(there, start)

    def follow(self, listing: _Listing, queues: dict[str, list[Operation]], moved: Operation, later: Schedule) -> int:
        """Lists the `later` steps of a moved operation's job, and returns about when the job then ends."""
        key, landed = listing[moved.job, moved.step]
        return self._list_from(listing, queues, later, key, landed.end, max(0, moved.end - landed.end))

    def push_parents(self, listing: _Listing, queues: dict[str, list[Operation]], moved_ends: dict[str, int]) -> None:
        """Lists anew each job that would start before one of its parts ends, given the moved jobs' new ends."""
        ends = dict(moved_ends)
        for join in self.joins:
            ready = max((ends[part] for part in join.parts if part in ends), default=0)
            for parent in join.parents:
                if (parent, 1) in listing and listing[parent, 1][1].start < ready:
                    key, first = listing[parent, 1]
                    steps = [first, *(listing[parent, step][1] for step in self.steps_after(first))]
                    ends[parent] = self._list_from(listing, queues, steps, key, ready, 0)

    def _list_from(
        self, listing: _Listing, queues: dict[str, list[Operation]], steps: Schedule, key: _Key, end: int, gain: int
    ) -> int:
        """Lists a job's steps at about the times when they can start, after work that has this `key` and `end`.

        They move up by `gain` at most. Returns the last one's end.
        """
        for each in steps:
            step = self.routes[each.route][each.step - 1]
            start = max(ready_at(step, end) if each.step > 1 else end, each.start - gain)
            if any(pin.step == each.step for pin in self.jobs[each.job].pins):
                start = each.start
            if start != each.start and step.max_wait is None and not self.machines[each.machine].is_unlimited:
                start = self._between_settings(queues.get(each.machine, []), each, start)
            key = max((start, _IN_FRONT, key[2]), _next_to(key, 1))
            listing[each.job, each.step], end = (key, each), self._end(each, start)
        return end

    def _setting(self, operation: Operation) -> str:
        return self.routes[operation.route][operation.step - 1].setting or self.jobs[operation.job].product

    def _end(self, operation: Operation, start: int) -> int:
        duration = self.routes[operation.route][operation.step - 1].machines[operation.machine]
        return after_work(self.machines[operation.machine], start, duration)

    def _pull_earlier_steps(self, listing: _Listing, operation: Operation, start: int, key: _Key) -> None:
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
        setting = self._setting(operation)
        index = first = bisect_left(queue, start, key=lambda each: each.start)
        while (
            0 < index < len(queue)
            and self._setting(queue[index - 1]) == self._setting(queue[index]) != setting
            and queue[index].start < self._end(operation, max(start, queue[index - 1].end))
        ):
            index += 1
        later = max(start, queue[index - 1].end) if index > first else start
        return min(later, operation.start) if start < operation.start else later
