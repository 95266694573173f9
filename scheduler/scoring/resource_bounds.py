"""Lower bounds from crews, tools and batch machines. They read the problem's own classes.

Each bounds a *lateness*: the greatest `end - origin` of the jobs that have an origin, such as a due time. `heads` are
times before which the jobs cannot start, and both are by the job's index.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from scheduler.model.amounts import ONE, millionths
from scheduler.model.parts import Job, Machine, Step
from scheduler.model.problem import Problem
from scheduler.model.resources import Resource
from scheduler.timing.by_name import ready_at, times_alone
from scheduler.timing.empty_shop import EmptyShop
from scheduler.timing.stretches import FOR_EVER

_MOST_OPTIONS = 3000  # machines of all jobs' steps; for more, these bounds take longer than they are worth
_MOST_POOLS = 30
_MOST_CUTS = 12  # different heads, and different tails, from which the work is added up


class Overload(NamedTuple):
    """The `lateness` that these jobs cannot avoid, since they share the resources or machines with these `names`."""

    lateness: int
    jobs: Sequence[int]
    names: Sequence[str]


class _Work(NamedTuple):
    """A job's step cannot begin before `head`, and makes the lateness at least `tail` more than its end."""

    job: int
    head: int
    tail: int
    step: Step


def ends_alone(problem: Problem, heads: Sequence[int]) -> list[int]:
    """Returns when each job would end with its crews and tools to itself. Just the heads, for a large problem."""
    if _option_count(problem, (route for job in problem.jobs for route in job.routes)) > _MOST_OPTIONS:
        return list(heads)
    shop = EmptyShop(problem)

    def end_of(steps: Sequence[Step], end: int) -> int:
        for number, step in enumerate(steps):
            end = shop.earliest_end(step, ready_at(step, end) if number else end) or end
        return end

    return [
        min(end_of(problem.routes[route], head) for route in job.routes)
        for job, head in zip(problem.jobs, heads, strict=True)
    ]


def worst_overload(problem: Problem, heads: Sequence[int], origins: Mapping[int, int]) -> Overload | None:
    """Returns the highest of the bounds. Its lateness is about `FOR_EVER` if a resource runs out before the work does.

    Jobs with a choice of routes are left out.
    """
    jobs = [index for index in origins if len(set(problem.jobs[index].routes)) == 1]
    if _option_count(problem, (problem.jobs[index].routes[0] for index in jobs)) > _MOST_OPTIONS:
        return None
    places = {route: _places(problem.routes[route]) for route in {problem.jobs[index].routes[0] for index in jobs}}
    works = [
        _Work(index, heads[index] + before, after - origins[index], step)
        for index in jobs
        for before, after, step in places[problem.jobs[index].routes[0]]
    ]
    found = [*_resource_overloads(problem, works), *_batch_overloads(problem, works)]
    return max(found, key=lambda each: each.lateness, default=None)


def exhausted_resources(problem: Problem) -> Sequence[str]:
    """Returns any resources that together are gone for good before the work that needs them can be done."""
    if all(resource.steps[-1][1] for resource in problem.resources):
        return ()
    overload = worst_overload(
        problem, [job.release for job in problem.jobs], dict.fromkeys(range(len(problem.jobs)), 0)
    )
    return overload.names if overload and overload.lateness >= FOR_EVER else ()


def _option_count(problem: Problem, routes: Iterable[str]) -> int:
    return sum(len(step.machines) for route in routes for step in problem.routes[route])


def _places(steps: Sequence[Step]) -> list[tuple[int, int, Step]]:
    """Returns the steps that take time, each with the least time that must come before it and after it."""
    places, end = [], 0
    for number, step in enumerate(steps):
        start = ready_at(step, end) if number else 0
        end = start + min(step.machines.values())
        places.append((start, end, step))
    return [(start, end - own_end, step) for start, own_end, step in places if own_end > start]


def _cuts(works: Sequence[_Work]) -> Iterator[list[int]]:
    """Yields sets of the works, as indexes: those from some head on, and those with at least some tail."""
    for values in ([each.head for each in works], [each.tail for each in works]):
        distinct, order = sorted(set(values)), sorted(range(len(works)), key=values.__getitem__)
        for least in distinct[:: len(distinct) // _MOST_CUTS + 1]:
            yield order[bisect_left(order, least, key=values.__getitem__) :]


def _resource_overloads(problem: Problem, works: Sequence[_Work]) -> Iterator[Overload]:
    """A pool of resources must have the time for all processing that can take no other."""
    machines = {machine.name: machine for machine in problem.machines}
    steps = {id(each.step): each.step for each in works if each.step.needs}
    pools = dict.fromkeys(frozenset(need.resources) for step in steps.values() for need in step.needs)
    crews = frozenset(resource.name for resource in problem.resources if resource.is_crew)
    for pool in dict.fromkeys([crews, *sorted(pools, key=len, reverse=True)[:_MOST_POOLS]]):
        demands = {key: _demands(step, pool, machines) for key, step in steps.items()}
        own = [each for each in works if demands.get(id(each.step))]
        efforts = [_least_effort(demands[id(each.step)], problem.jobs[each.job]) for each in own]
        resources = [resource for resource in problem.resources if resource.name in pool]
        supply, heads, tails = (
            _Supply(resources if own else ()),
            [each.head for each in own],
            [each.tail for each in own],
        )
        for cut in _cuts(own):
            end = supply.time_for(sum(map(efforts.__getitem__, cut)), min(map(heads.__getitem__, cut)))
            lateness = end + min(map(tails.__getitem__, cut))
            yield Overload(lateness, [own[index].job for index in cut], [each.name for each in resources])


def _demands(step: Step, pool: frozenset[str], machines: Mapping[str, Machine]) -> list[tuple[int, int]]:
    """Returns, for each of the step's machines, its amount of the pool times its duration, and the machine's capacity
    or 0. Empty if it can do without the pool."""
    demands = []
    for name, duration in step.machines.items():
        needs = [need for need in step.needs_on(name) if need.covers("processing") and pool.issuperset(need.resources)]
        if not needs:
            return []
        demands.append(
            (duration * sum(millionths(need.amount) for need in needs), millionths(machines[name].capacity or 0))
        )
    return demands


def _least_effort(demands: Sequence[tuple[int, int]], job: Job) -> int:
    """A load takes its resources once, so on a batch machine a job bears only its share of a full load."""
    return min([effort * millionths(job.size) // capacity if capacity else effort for effort, capacity in demands])


class _Supply:
    """The capacity of some resources, added up over them and over time."""

    def __init__(self, resources: Iterable[Resource]) -> None:
        changes = defaultdict[int, int](int, {0: 0})
        for resource in resources:
            for (_, before), (moment, number) in pairwise([(0, 0), *resource.steps]):
                changes[moment] += (number - before) * ONE
        self.moments = sorted(changes)
        self.rates = list(accumulate(changes[moment] for moment in self.moments))
        spans = zip(pairwise(self.moments), self.rates, strict=False)
        self.totals = [0, *accumulate((end - begin) * rate for (begin, end), rate in spans)]

    def time_for(self, effort: int, head: int) -> int:
        """Returns the first time by which so much has been supplied since `head`, or `FOR_EVER`."""
        if not effort:
            return head
        index = bisect_right(self.moments, head) - 1
        total = self.totals[index] + (head - self.moments[index]) * self.rates[index] + effort
        index = bisect_left(self.totals, total) - 1
        if not self.rates[index]:
            return FOR_EVER
        return min(FOR_EVER, self.moments[index] - (self.totals[index] - total) // self.rates[index])


def _batch_overloads(problem: Problem, works: Sequence[_Work]) -> Iterator[Overload]:
    """Batch machines must have the time for the fewest loads that hold all the steps that can go nowhere else."""
    batch = {machine.name: machine for machine in problem.machines if machine.is_batch}
    works = [each for each in works if batch.keys() >= each.step.machines.keys()] if batch else []
    pools = dict.fromkeys(frozenset(each.step.machines) for each in works)
    for pool in dict.fromkeys([frozenset(batch), *list(pools)[:_MOST_POOLS]]):
        own = [each for each in works if pool.issuperset(each.step.machines)]
        machines = [machine for name, machine in batch.items() if name in pool]
        items = [_item(each.step, problem.jobs[each.job]) for each in own]
        for cut in _cuts(own):
            lengths = _load_lengths(
                [items[index] for index in cut], max(millionths(each.capacity or 0) for each in machines)
            )
            # Some machine has an even share of the time, and some machine has an even share of the loads.
            busiest = max(-(-sum(lengths) // len(machines)), sum(sorted(lengths)[: -(-len(lengths) // len(machines))]))
            head, tail = min(own[index].head for index in cut), min(own[index].tail for index in cut)
            end = min(times_alone(machine, head, busiest)[1] for machine in machines)
            yield Overload(end + tail, [own[index].job for index in cut], [machine.name for machine in machines])


def _item(step: Step, job: Job) -> tuple[int, int, str]:
    return min(step.machines.values()), millionths(job.size), step.setting or job.product


def _load_lengths(items: Sequence[tuple[int, int, str]], capacity: int) -> list[int]:
    """Returns the lengths of loads that no packing of the items, each a duration, a size and a setting, can undercut.

    The items that last some time or longer need as many loads as their sizes fill, and one for each that is more than
    half a load.
    """
    lengths: list[int] = []
    packed: dict[str, tuple[int, int, int]] = {}
    for duration, size, setting in sorted(items, reverse=True):
        total, large, count = packed.get(setting, (0, 0, 0))
        total, large = total + size, large + (2 * size > capacity)
        needed = max(-(-total // capacity), large)
        lengths += [duration] * min(1, needed - count)
        packed[setting] = total, large, needed
    return lengths
