"""What a valid schedule does with its batch machines, crews and tools. Plain Python, so that pages can ask."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from scheduler.model.amounts import from_millionths, millionths
from scheduler.model.parts import Machine, Step
from scheduler.model.problem import Problem
from scheduler.model.resources import Phase, Resource
from scheduler.model.schedule import Operation, Schedule, as_loads, by_machine
from scheduler.timing.stretches import State, timeline

Load = tuple[Operation, ...]
Span = tuple[int, int]
Booking = tuple[str, Phase, int, int, int]
"""A resource, the phase, a start and an end, and the amount taken in millionths."""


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
    for work in load_work(problem, schedule) if resources else ():
        for name, phase, start, end, amount in work.bookings(resources):
            yield Use(name, work.operations, phase, start, end, from_millionths(amount))


def setup_ends(problem: Problem, schedule: Schedule) -> dict[Operation, int]:
    """Returns when each operation's setup is done, which may be well before its start. Without one, its setup_start."""
    resources = {resource.name: resource for resource in problem.resources}
    ends: dict[Operation, int] = {}
    for work in load_work(problem, schedule):
        spans = work.setup_spans(resources)
        ends |= dict.fromkeys(work.operations, spans[-1][1] if spans else work.operations[0].setup_start)
    return ends


class LoadWork(NamedTuple):
    """A load's `setup` time and processing time, and what it takes of each resource in millionths: for its setup, for
    its processing, and `throughout` both."""

    machine: Machine
    operations: Load
    setup: int
    duration: int
    unbroken: bool
    for_setup: Mapping[str, int]
    for_processing: Mapping[str, int]
    throughout: Mapping[str, int]

    def bookings(self, resources: Mapping[str, Resource]) -> list[Booking]:
        """Returns what it takes at the times of its operations."""
        first, found = self.operations[0], list[Booking]()
        if self.for_setup and (spans := self.setup_spans(resources)):
            found = self.booked("setup", spans, resources)
            for held in self.held(spans[-1][1], first.start, resources):
                name, phase, setup_end, start, amount = held
                if (before := (name, phase, spans[0][0], setup_end, amount)) in found:
                    found[found.index(before)] = (name, phase, spans[0][0], start, amount)
                else:
                    found.append(held)
        if self.for_processing and self.duration:
            spans = [(first.start, first.end)]
            if first.end - first.start > self.duration:
                spans = _worked(self.machine, crews_in(self.for_processing, resources), *spans[0], self.duration)
            found += self.booked("processing", spans, resources)
        return found

    def setup_spans(self, resources: Mapping[str, Resource]) -> list[Span]:
        begin, start = self.operations[0].setup_start, self.operations[0].start
        if not self.setup or start - begin == self.setup:
            return [(begin, start)] if self.setup else []
        return _worked(self.machine, crews_in(self.for_setup, resources), begin, start, self.setup)

    def booked(self, phase: Phase, spans: Sequence[Span], resources: Mapping[str, Resource]) -> list[Booking]:
        """Returns what a phase takes if it is worked in these spans: crews in each, and tools from first to last."""
        amounts = self.for_setup if phase == "setup" else self.for_processing
        return [
            (name, phase, start, end, amount)
            for name, amount in (amounts.items() if spans else ())
            for start, end in (spans if resources[name].is_crew else [(spans[0][0], spans[-1][1])])
            if start < end
        ]

    def held(self, setup_end: int, start: int, resources: Mapping[str, Resource]) -> list[Booking]:
        """Returns the tools that stay on the machine from the end of the setup until the processing starts."""
        amounts = self.throughout.items() if setup_end < start else ()
        return [(name, "setup", setup_end, start, amount) for name, amount in amounts if not resources[name].is_crew]


def load_work(problem: Problem, schedule: Schedule) -> Iterator[LoadWork]:
    """Yields the work of each load, machine by machine in time order."""
    products, queues = {job.name: job.product for job in problem.jobs}, by_machine(schedule)
    for machine in problem.machines:
        previous = machine.initial_product
        for load in as_loads(machine, queues.get(machine.name, ())):
            steps = [problem.routes[each.route][each.step - 1] for each in load]
            setting = steps[0].setting or products[load[0].job]
            setup = machine.setup_time(previous, setting, problem.families)
            duration, unbroken = (
                max(step.machines[machine.name] for step in steps),
                any(step.unbroken for step in steps),
            )
            yield LoadWork(machine, load, setup, duration, unbroken, *_largest_amounts(load, steps))
            previous = setting


def crews_in(amounts: Mapping[str, int], resources: Mapping[str, Resource]) -> list[Resource]:
    return [resources[name] for name in amounts if resources[name].is_crew]


def _largest_amounts(load: Load, steps: Sequence[Step]) -> tuple[dict[str, int], dict[str, int], dict[str, int]]:
    """Returns the most that any operation takes of each resource for the setup, for the processing, and for both."""
    largest: dict[str, dict[str, int]] = {"setup": {}, "processing": {}, "both": {}}
    for operation, step in zip(load, steps, strict=True):
        if operation.resources:
            own: dict[tuple[str, str], int] = {}
            for name, need in zip(operation.resources, step.needs_on(operation.machine), strict=True):
                amount = millionths(need.amount)
                for during in largest if need.during == "both" else (need.during,):
                    total = own[name, during] = own.get((name, during), 0) + amount
                    if total > largest[during].get(name, 0):
                        largest[during][name] = total
    return largest["setup"], largest["processing"], largest["both"]


def _worked(machine: Machine, crews: Sequence[Resource], start: int, end: int, most: int) -> list[Span]:
    """Returns the unpaused spans from `start` on, until `end` or until `most` has been worked."""
    spans: list[Span] = []
    for begin, until, state in timeline(machine, [(crew, 1) for crew in crews], start):
        if state is State.WORKING and begin < (stop := min(until, end, begin + most)):
            most -= stop - begin
            spans.append((spans.pop()[0] if spans and spans[-1][1] == begin else begin, stop))
        if until >= end or not most:
            break
    return spans
