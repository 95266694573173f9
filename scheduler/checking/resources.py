"""Checks crews and tools: that the right ones are chosen, are there, and are never used beyond their capacity."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from scheduler.checking.calendars import Calendar
from scheduler.checking.wording import violation_by
from scheduler.errors import Violation, listed
from scheduler.model.amounts import ONE, millionths, say_amount
from scheduler.model.parts import Step
from scheduler.model.problem import Problem
from scheduler.model.resources import Resource
from scheduler.model.schedule import Operation

_FOR_EVER = 2**63


def choice_rules(load: Sequence[Operation], steps: Sequence[Step]) -> Iterator[Violation]:
    """Checks that each operation names, for each need that applies on its machine, a resource that can meet it."""
    for operation, step in zip(load, steps, strict=True):
        needs = step.needs_on(operation.machine)
        if len(operation.resources) != len(needs):
            taken = listed([str(name) for name in operation.resources] or ["no resource"])
            wanted = listed([listed(need.resources, "or") for need in needs] or ["none"], "and also")
            yield violation_by("wrong-resource", operation, f"takes {taken}, but needs {wanted}")
            continue
        for name, need in zip(operation.resources, needs, strict=True):
            if name not in need.resources:
                yield violation_by(
                    "wrong-resource", operation, f"takes {name} where it needs {listed(need.resources, 'or')}"
                )


class Team(NamedTuple):
    """The `crews` of a setup or of processing, the `calendar` of the times at which they and the machine all work, and
    the `words` that name them in a message."""

    crews: Sequence[str]
    calendar: Calendar
    words: str


class _Booking(NamedTuple):
    start: int
    end: int
    amount: int
    load: Sequence[Operation]


class ResourceLedger:
    """Collects when each crew and tool is used. Amounts are in millionths."""

    def __init__(self, problem: Problem) -> None:
        self.resources = {resource.name: resource for resource in problem.resources}
        self.hours = {each.name: _hours_of(each) for each in problem.resources if each.is_crew}
        self.bookings: dict[str, list[_Booking]] = defaultdict(list)
        self._amounts: dict[tuple[object, ...], list[dict[str, int]]] = {}
        self._teams: dict[tuple[object, ...], Team] = {}
        self._merged: dict[object, Calendar] = {}
        self._numbers: dict[object, int] = {}
        self._number_of: dict[Calendar, int] = {}

    def book(
        self, load: Sequence[Operation], steps: Sequence[Step], setup: int, machine: Calendar
    ) -> tuple[Team, Team]:
        """Books what the load takes, and returns the teams of its setup and of its processing."""
        setup_start, start, end = load[0].setup_start, load[0].start, load[0].end
        choices = (load[0].machine, *[(each.route, each.step, each.resources) for each in load])
        if choices not in self._amounts:
            self._amounts[choices] = _amounts(load, steps)
        for_setup, for_processing, throughout = self._amounts[choices]
        setters, operators = self._team(machine, for_setup), self._team(machine, for_processing)
        if setup and for_setup and (spans := setters.calendar.working_spans(setup_start, start, setup)):
            self._book(for_setup, spans, load)
            for name, amount in throughout.items():
                if name not in self.hours:  # a tool stays on the machine until the processing starts
                    self.bookings[name].append(_Booking(spans[-1][1], start, amount, load))
        if for_processing and (spans := operators.calendar.working_spans(start, end, end - start)):
            self._book(for_processing, spans, load)
        return setters, operators

    def absences(self, operation: Operation, setters: Sequence[str], operators: Sequence[str]) -> Iterator[Violation]:
        """Checks that the crews are there when work begins and ends. Work of no length needs nobody."""
        setup_start, start, end = operation.setup_start, operation.start, operation.end
        for name in setters:
            if not self.hours[name].works_at(setup_start):
                yield violation_by("crew-absent", operation, f"begins its setup at {setup_start}, while {name} is away")
        for name in operators if start < end else ():
            if not self.hours[name].works_at(start):
                yield violation_by("crew-absent", operation, f"starts at {start}, while {name} is away")
            elif not self.hours[name].works_at(end - 1):
                yield violation_by("crew-absent", operation, f"ends at {end}, though {name} was away just before")

    def overloads(self) -> Iterator[Violation]:
        """Yields a violation at each moment from which a resource is used beyond its capacity."""
        for name, bookings in self.bookings.items():
            yield from _overloads(self.resources[name], bookings)

    def _book(self, amounts: dict[str, int], spans: Sequence[tuple[int, int]], load: Sequence[Operation]) -> None:
        """Books crews for each span of work, and tools from the first moment to the last."""
        for name, amount in amounts.items():
            for start, end in spans if name in self.hours else [(spans[0][0], spans[-1][1])]:
                self.bookings[name].append(_Booking(start, end, amount, load))

    def _team(self, machine: Calendar, amounts: dict[str, int]) -> Team:
        key = (machine, *amounts)
        if key not in self._teams:
            crews = [name for name in amounts if name in self.hours]
            calendar = self._in_common([machine, *(self.hours[name] for name in crews)])
            self._teams[key] = Team(crews, calendar, f" with {listed(crews)}" if crews else "")
        return self._teams[key]

    def _in_common(self, calendars: Sequence[Calendar]) -> Calendar:
        """Returns the working time that the calendars share. Many are equal, so each mix is worked out only once."""
        for each in calendars:
            if each not in self._number_of:
                self._number_of[each] = self._numbers.setdefault(tuple(each.breaks()), len(self._numbers))
        key = frozenset(self._number_of[each] for each in calendars)
        if key not in self._merged:
            self._merged[key] = Calendar(span for each in calendars for span in each.breaks())
        return self._merged[key]


def _hours_of(crew: Resource) -> Calendar:
    changes = pairwise([*crew.steps, (_FOR_EVER, 0)])
    return Calendar((start, end) for (start, people), (end, _) in changes if not people)


def _amounts(load: Sequence[Operation], steps: Sequence[Step]) -> list[dict[str, int]]:
    """Returns how much of each resource a load takes for its setup, for its processing, and for both together.

    An operation's needs add up, and a load takes as much as its most demanding operation.
    """
    largest: list[dict[str, int]] = []
    for operation, step in zip(load, steps, strict=True):
        own: list[dict[str, int]] = [{}, {}, {}]
        for name, need in zip(operation.resources, step.needs_on(operation.machine), strict=True):
            amount = millionths(need.amount)
            for amounts in own if need.during == "both" else (own[need.during == "processing"],):
                amounts[name] = amounts.get(name, 0) + amount
        for amounts, so_far in zip(own, largest, strict=False):
            for name, amount in so_far.items():
                amounts[name] = max(amount, amounts.get(name, 0))
        largest = own
    return largest


def _overloads(resource: Resource, bookings: Sequence[_Booking]) -> Iterator[Violation]:
    capacities = dict(resource.steps)
    changes = dict.fromkeys(capacities, 0)
    for start, end, amount, _ in bookings:
        changes[start] = changes.get(start, 0) + amount
        changes[end] = changes.get(end, 0) - amount
    used, capacity, was_over = 0, capacities[0], False
    by_start, active = sorted(bookings, key=lambda each: -each.start), list[_Booking]()
    for moment in sorted(changes):
        used, capacity = used + changes[moment], capacities.get(moment, capacity)
        is_over = used > capacity * ONE
        if is_over and not was_over:
            while by_start and by_start[-1].start <= moment:
                active.append(by_start.pop())
            active = [each for each in active if each.end > moment]
            users = listed([f"job {each.job} on {each.machine}" for booking in active for each in booking.load])
            limit = f"At {moment}, {resource.name} has a capacity of {capacity}"
            yield Violation("resource-capacity", f"{limit}, but {say_amount(used)} is taken by {users}.")
        was_over = is_over
