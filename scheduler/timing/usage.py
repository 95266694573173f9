"""What a valid schedule does with its batch machines, crews and tools. Plain Python, so that pages can ask."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from scheduler.model.amounts import ONE, millionths
from scheduler.model.parts import Machine
from scheduler.model.problem import Problem
from scheduler.model.resources import During, Phase, Resource
from scheduler.model.schedule import Operation, Schedule, as_loads, by_machine
from scheduler.timing.stretches import State, timeline

Load = tuple[Operation, ...]
Span = tuple[int, int]


class Use(NamedTuple):
    """A load's `operations` take an `amount` of a resource from `start` to `end`."""

    resource: str
    operations: Load
    phase: Phase
    start: int
    end: int
    amount: float


def loads(problem: Problem, schedule: Schedule) -> list[Load]:
    """Returns the loads, machine by machine in time order. Off a batch machine, each operation is a load of its own."""
    queues = by_machine(schedule)
    return [load for machine in problem.machines for load in as_loads(machine, queues.get(machine.name, ()))]


def uses(problem: Problem, schedule: Schedule) -> Iterator[Use]:
    """Yields each unpaused stretch of a crew's work, and each phase for which a tool is held.

    A tool that is needed for both phases is held from the setup's end to the start too. That counts as setup.
    """
    resources = {resource.name: resource for resource in problem.resources}
    for machine, load, setup in _with_setups(problem, schedule) if resources else ():
        first, for_setup = load[0], _taken(problem, load, "setup")
        if setup and for_setup:
            spans = _worked(machine, for_setup, resources, first.setup_start, first.start, setup)
            throughout = _taken(problem, load, "both")
            for use in _uses_in(spans, for_setup, resources, load, "setup"):
                kept = 0 if resources[use.resource].is_crew or use.end == first.start else throughout.get(use.resource)
                yield use._replace(end=first.start) if kept == use.amount else use
                if kept and kept != use.amount:
                    yield use._replace(start=use.end, end=first.start, amount=kept)
        if taken := _taken(problem, load, "processing"):
            spans = _worked(machine, taken, resources, first.start, first.end, first.end - first.start)
            yield from _uses_in(spans, taken, resources, load, "processing")


def setup_ends(problem: Problem, schedule: Schedule) -> dict[Operation, int]:
    """Returns when each operation's setup is done, which may be well before its start. Without one, its setup_start."""
    resources = {resource.name: resource for resource in problem.resources}
    ends: dict[Operation, int] = {}
    for machine, load, setup in _with_setups(problem, schedule):
        first = load[0]
        spans = setup and _worked(
            machine, _taken(problem, load, "setup"), resources, first.setup_start, first.start, setup
        )
        ends |= dict.fromkeys(load, spans[-1][1] if spans else first.setup_start)
    return ends


def _with_setups(problem: Problem, schedule: Schedule) -> Iterator[tuple[Machine, Load, int]]:
    """Yields each load with its machine and the setup time that it needs."""
    products, queues = {job.name: job.product for job in problem.jobs}, by_machine(schedule)
    for machine in problem.machines:
        previous = machine.initial_product
        for load in as_loads(machine, queues.get(machine.name, ())):
            setting = problem.routes[load[0].route][load[0].step - 1].setting or products[load[0].job]
            yield machine, load, machine.setup_time(previous, setting, problem.families)
            previous = setting


def _taken(problem: Problem, load: Load, during: During) -> dict[str, float]:
    """Returns the largest amount of each resource that any operation of the load takes for all of that time."""
    largest: dict[str, int] = {}
    for operation in load:
        if operation.resources:
            own = dict.fromkeys(operation.resources, 0)
            needs = problem.routes[operation.route][operation.step - 1].needs_on(operation.machine)
            for name, need in zip(operation.resources, needs, strict=True):
                own[name] += millionths(need.amount) * (need.during in ("both", during))
            largest |= {name: amount for name, amount in own.items() if amount > largest.get(name, 0)}
    return {name: amount / ONE if amount % ONE else amount // ONE for name, amount in largest.items()}


def _worked(
    machine: Machine, taken: Mapping[str, float], resources: Mapping[str, Resource], start: int, end: int, most: int
) -> list[Span]:
    """Returns the unpaused spans from `start` on, until `end` or until `most` has been worked."""
    spans: list[Span] = []
    crews = [(resources[name], 1) for name in taken if resources[name].is_crew]
    for begin, until, state in timeline(machine, crews, start):
        if state is State.WORKING and begin < (stop := min(until, end, begin + most)):
            most -= stop - begin
            spans.append((spans.pop()[0] if spans and spans[-1][1] == begin else begin, stop))
        if until >= end or not most:
            break
    return spans


def _uses_in(
    spans: Sequence[Span], taken: Mapping[str, float], resources: Mapping[str, Resource], load: Load, phase: Phase
) -> Iterator[Use]:
    for name, amount in taken.items() if spans else ():
        for start, end in spans if resources[name].is_crew else [(spans[0][0], spans[-1][1])]:
            yield Use(name, load, phase, start, end, amount)
