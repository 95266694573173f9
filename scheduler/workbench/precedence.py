"""Finds the operations of a list that some others wait for, or that wait for those."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from scheduler.model.links import joins_of
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule

Name = tuple[str, int]
"""An operation's job and step."""


def with_all_before(problem: Problem, listed: Schedule, names: Collection[Name]) -> set[Name]:
    """Returns these operations, the rest of their loads, and all that they follow in a job, a join or a queue."""
    return _reached(problem, listed[::-1], names, {job.name: job.after for job in problem.jobs})


def with_all_after(problem: Problem, listed: Schedule, names: Collection[Name]) -> set[Name]:
    """The reverse of `with_all_before`."""
    parents: dict[str, list[str]] = defaultdict(list)
    for join in joins_of(problem.jobs):
        for part in join.parts:
            parents[part] += join.parents
    return _reached(problem, listed, names, parents)


def _reached(
    problem: Problem, in_turn: Schedule, names: Collection[Name], linked: Mapping[str, Iterable[str]]
) -> set[Name]:
    kinds = {machine.name: machine.kind for machine in problem.machines}
    keys = [
        (each.machine, each.setup_start, each.start, each.end)
        if kinds[each.machine] == "batch" and each.setup_start < each.end
        else index
        for index, each in enumerate(in_turn)
    ]
    loads: dict[object, list[Operation]] = defaultdict(list)
    for key, each in zip(keys, in_turn, strict=True):
        loads[key].append(each)
    found, jobs, machines = set[Name](), set[str](), set[str]()
    for key, each in zip(keys, in_turn, strict=True):
        if each.machine in machines or any(own.job in jobs or (own.job, own.step) in names for own in loads[key]):
            found.add((each.job, each.step))
            jobs.update((each.job, *linked.get(each.job, ())))
            if kinds[each.machine] != "unlimited":
                machines.add(each.machine)
    return found
