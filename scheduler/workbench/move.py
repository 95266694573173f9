"""Moving operations to another place. This only decides the new order; `retime` gives the times."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from scheduler.open_time import after_work
from scheduler.problem import Problem
from scheduler.schedule import Operation, Schedule


def relisted(problem: Problem, schedule: Schedule, moved: Sequence[Operation], machine: str, place: int) -> Schedule:
    """The `moved` operations go in a row on `machine`, in front of all there that start at `place` or later.

    Their pallets' other steps follow: later ones by as much as the move gains, or as late as it makes them, and
    earlier ones as far as a maximum wait pulls them. These take a place between two products, to spare setups.
    """
    lists = _Lists(problem, schedule, {operation.job for operation in moved})
    start = place
    for rank, operation in enumerate(moved):
        start = lists.move(operation, machine, (place, _IN_FRONT, rank), start)
    return [operation for _, operation in sorted(lists.entries.values(), key=lambda entry: entry[0])]


_Key = tuple[int, int, float]
"""Operations are listed by this: a time, then whether they go in front of those that start then, then a rank."""
_IN_FRONT, _AS_BEFORE = range(2)


class _Lists:
    def __init__(self, problem: Problem, schedule: Schedule, moving: set[str]) -> None:
        self.problem = problem
        self.machines = {machine.name: machine for machine in problem.machines}
        self.jobs = {job.name: job for job in problem.jobs}
        self.entries: dict[tuple[str, int], tuple[_Key, Operation]] = {}
        self.queues: dict[str, list[Operation]] = defaultdict(list)
        for rank, each in enumerate(sorted(schedule, key=lambda each: (each.start, each.end, each.step))):
            self.entries[each.job, each.step] = ((each.start, _AS_BEFORE, rank), each)
            if each.job not in moving:
                self.queues[each.machine].append(each)

    def move(self, operation: Operation, machine: str, key: _Key, start: int) -> int:
        """Returns when it is expected to end."""
        job, steps = operation.job, self.problem.routes[operation.route]
        pinned = {pin.step for pin in self.jobs[job].pins}
        if operation.step > 1:
            before_key, before = self.entries[job, operation.step - 1]
            start = max(start, before.end + steps[operation.step - 1].min_wait)
            key = max(key, _just_after(before_key))
        self.entries[job, operation.step] = (key, replace(operation, machine=machine))
        self._pull_earlier_steps(operation, start, key, pinned)
        gain = max(0, operation.start - start)
        end = ends = after_work(self.machines[machine], start, steps[operation.step - 1].machines[machine])
        for number in range(operation.step + 1, len(steps) + 1):
            old_key, later = self.entries[job, number]
            arrival = end + steps[number - 1].min_wait
            start = later.start if number in pinned else max(arrival, later.start - gain)
            if start != later.start and steps[number - 1].max_wait is None:
                start = self._between_products(later, start)
            key = max(old_key if start == later.start else (start, _IN_FRONT, old_key[2]), _just_after(key))
            self.entries[job, number] = (key, later)
            end = after_work(self.machines[later.machine], start, steps[number - 1].machines[later.machine])
        return ends

    def _pull_earlier_steps(self, operation: Operation, start: int, key: _Key, pinned: set[int]) -> None:
        steps = self.problem.routes[operation.route]
        for number in range(operation.step - 1, 0, -1):
            old_key, earlier = self.entries[operation.job, number]
            most = steps[number].max_wait
            if most is None or number in pinned or start - most <= earlier.end:
                return
            start -= most + steps[number - 1].machines[earlier.machine]
            key = max(old_key, min((start, _IN_FRONT, old_key[2]), (key[0], key[1], key[2] - 1e-3)))
            self.entries[operation.job, number] = (key, earlier)

    def _between_products(self, operation: Operation, start: int) -> int:
        """The first time from `start` on at which it splits no run of another product, but not past its old place."""
        queue, product = self.queues[operation.machine], self.jobs[operation.job].product
        index = first = bisect_left(queue, start, key=lambda each: each.start)
        while 0 < index < len(queue) and (
            self.jobs[queue[index - 1].job].product == self.jobs[queue[index].job].product != product
        ):
            index += 1
        later = max(start, queue[index - 1].end) if index > first else start
        return min(later, operation.start) if start < operation.start else later


def _just_after(key: _Key) -> _Key:
    return key[0], key[1], key[2] + 1e-3
