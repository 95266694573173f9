"""Puts a valid schedule's work off as far as it can go, with its crews, tools and loads. Plain Python.

The loads move one at a time, the last one first, each into room that all others leave at that moment. So the schedule
is valid after every move, apart from its pins.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from operator import itemgetter
from typing import NamedTuple

from scheduler.model.amounts import ONE
from scheduler.model.links import joins_of
from scheduler.model.parts import Machine
from scheduler.model.problem import Problem
from scheduler.model.resources import Resource
from scheduler.model.schedule import Operation, Schedule
from scheduler.timing.stretches import FOR_EVER
from scheduler.timing.usage import Booking, LoadWork, Span, crews_in, load_work

_MOST_TRIES = 30  # for one load, which otherwise stays where it is
_FROM = itemgetter(0)


class Times(NamedTuple):
    setup_start: int
    start: int
    end: int


def latest_times(problem: Problem, schedule: Schedule) -> dict[Operation, Times | None]:
    """Returns times at which no order misses its deadline, becomes late, or becomes later. None for work that can wait
    for ever. Machines keep their sequences and loads, and operations keep their resources."""
    works = list(load_work(problem, schedule))
    limits, room = _Limits(problem, schedule, works), _Room(problem)
    bookings = [work.bookings(room.resources) for work in works]
    room.fill([each for own in bookings for each in own])
    for index in sorted(range(len(works)), key=lambda index: (*limits.times[index][1:], index), reverse=True):
        work, (start_by, end_by) = works[index], limits.of(index)
        room.change(bookings[index], +1)
        end_by = min(end_by, room.lasts_until(work))
        if min(start_by, end_by) > FOR_EVER // 2:
            limits.times[index] = Times(FOR_EVER, FOR_EVER, FOR_EVER)
            continue
        limits.times[index], booked = _latest(work, room, start_by, end_by) or (limits.times[index], bookings[index])
        room.change(booked, -1)
    return {
        operation: None if times.start == FOR_EVER else times
        for work, times in zip(works, limits.times, strict=True)
        for operation in work.operations
    }


class _Limits:
    """The present `times` of each load, and the limits that they set for the loads before them."""

    def __init__(self, problem: Problem, schedule: Schedule, works: Sequence[LoadWork]) -> None:
        self.problem, self.works = problem, works
        self.times = [Times(each.setup_start, each.start, each.end) for each in (work.operations[0] for work in works)]
        self.load_of = {(each.job, each.step): index for index, work in enumerate(works) for each in work.operations}
        orders, order_ends = {job.name: job.order for job in problem.jobs}, defaultdict[str, int](int)
        for each in schedule:
            order_ends[orders[each.job]] = max(order_ends[orders[each.job]], each.end)
        self.job_limits = {
            job.name: min(
                FOR_EVER if job.due is None else max(job.due, order_ends[job.order]),
                FOR_EVER if job.deadline is None else job.deadline,
            )
            for job in problem.jobs
        }
        self.parents: dict[str, list[list[int]]] = defaultdict(list)
        for join in joins_of(problem.jobs):
            firsts = [self.load_of[parent, 1] for parent in join.parents]
            for part in join.parts:
                self.parents[part].append(firsts)

    def of(self, index: int) -> tuple[int, int]:
        """Returns the times by which the load must start and end."""
        machine, start_by, end_by = self.works[index].machine, FOR_EVER, FOR_EVER
        if not machine.is_unlimited and index + 1 < len(self.works) and self.works[index + 1].machine is machine:
            end_by = self.times[index + 1].setup_start
        for each in self.works[index].operations:
            steps = self.problem.routes[each.route]
            if each.step > 1 and (most := steps[each.step - 1].max_wait) is not None:
                start_by = min(start_by, self.times[self.load_of[each.job, each.step - 1]].end + most)
            if each.step < len(steps):
                end_by = min(
                    end_by, self.times[self.load_of[each.job, each.step + 1]].start - steps[each.step].min_wait
                )
            else:
                starts = (self.times[first].start for firsts in self.parents.get(each.job, ()) for first in firsts)
                end_by = min(end_by, self.job_limits[each.job], *starts)
        return start_by, end_by


class _Room:
    """What is free of each resource, in millionths: `free[name][n]` holds from `moments[name][n]` on."""

    def __init__(self, problem: Problem) -> None:
        self.resources = {resource.name: resource for resource in problem.resources}
        self.moments: dict[str, list[int]] = {}
        self.free: dict[str, list[int]] = {}

    def fill(self, bookings: Sequence[Booking]) -> None:
        changes = {name: defaultdict[int, int](int) for name in self.resources}
        for name, resource in self.resources.items():
            for (_, before), (moment, number) in pairwise([(0, 0), *resource.steps]):
                changes[name][moment] += (number - before) * ONE
        for name, _, start, end, amount in bookings:
            changes[name][start] -= amount
            changes[name][end] += amount
        for name, own in changes.items():
            self.moments[name] = sorted(moment for moment in own if own[moment] or not moment)
            self.free[name] = list(accumulate(own[moment] for moment in self.moments[name]))

    def change(self, bookings: Sequence[Booking], sign: int) -> None:
        for name, _, start, end, amount in bookings:
            moments, free = self.moments[name], self.free[name]
            for moment in (start, end):
                if moments[(index := bisect_right(moments, moment)) - 1] != moment:
                    moments.insert(index, moment)
                    free.insert(index, free[index - 1])
            first, last = bisect_left(moments, start), bisect_left(moments, end)
            for index in range(first, last):
                free[index] += sign * amount
            for index in (last, first):
                if index and free[index] == free[index - 1]:
                    del moments[index], free[index]

    def first_shortage(self, bookings: Sequence[Booking]) -> int | None:
        """Returns the beginning of the earliest shortage that any of the bookings would meet."""
        found = []
        for name, _, start, end, amount in bookings:
            moments, free = self.moments[name], self.free[name]
            for index in range(bisect_right(moments, start) - 1, bisect_left(moments, end)):
                if free[index] < amount:
                    while index and free[index - 1] < amount:
                        index -= 1
                    found.append(moments[index])
                    break
        return min(found, default=None)

    def lasts_until(self, work: LoadWork) -> int:
        """Returns the time after which there will never again be enough of a resource for the work, or `FOR_EVER`."""
        taken = [*work.for_processing.items(), *work.for_setup.items()]
        lasts = ((self.resources[name].steps[-1], amount) for name, amount in taken)
        return min((moment for (moment, number), amount in lasts if number * ONE < amount), default=FOR_EVER)


def _latest(work: LoadWork, room: _Room, start_by: int, end_by: int) -> tuple[Times, list[Booking]] | None:
    """Returns the latest times found for the work, with its bookings. None if it cannot start any later."""
    present, resources = work.operations[0], room.resources
    operators, setters = crews_in(work.for_processing, resources), crews_in(work.for_setup, resources)
    if start_by < FOR_EVER // 2:
        end_by = min(end_by, start_by + present.end - present.start)
    for _ in range(_MOST_TRIES):
        if work.duration:
            spans = _worked_until(work.machine, operators, end_by, work.duration, present.start + 1)
        else:
            spans = [(start, start) for start, _ in _worked_until(work.machine, (), end_by + 1, 1, present.start + 1)]
        if not spans:
            return None
        start, booked = spans[0][0], work.booked("processing", spans, resources)
        if start > start_by:
            end_by = spans[-1][1] - (start - start_by)
        elif work.unbroken and len(spans) > 1:
            end_by = spans[-2][1]
        elif (shortage := room.first_shortage(booked)) is not None:
            end_by = shortage
        else:
            setup = _latest_setup(work, room, setters, start)
            if setup is None:
                return None
            held = work.held(setup[-1][1], start, resources) if setup else []
            if (shortage := room.first_shortage(held)) is None:
                times = Times(setup[0][0] if setup else start, start, spans[-1][1])
                return times, [*booked, *held, *work.booked("setup", setup, resources)]
            end_by = shortage
    return None


def _latest_setup(work: LoadWork, room: _Room, setters: Sequence[Resource], end_by: int) -> list[Span] | None:
    if not work.setup:
        return []
    for _ in range(_MOST_TRIES):
        spans = _worked_until(work.machine, setters, end_by, work.setup, work.operations[0].setup_start)
        if not spans or (shortage := room.first_shortage(work.booked("setup", spans, room.resources))) is None:
            return spans or None
        end_by = shortage
    return None


def _worked_until(machine: Machine, crews: Sequence[Resource], end: int, length: int, not_before: int) -> list[Span]:
    """Returns the last unpaused spans before `end` that add up to `length`. Empty if they would begin too early."""
    spans: list[Span] = []
    while length and end > not_before:
        index = bisect_left(machine.breaks, end, key=_FROM)
        pause_from, pause_to = machine.breaks[index - 1] if index else (not_before, not_before)
        begin, paused_from = (not_before, pause_from) if pause_to >= end else (pause_to, end)
        for crew in crews:
            since, people = crew.steps[bisect_left(crew.steps, end, key=_FROM) - 1]
            begin, paused_from = (max(begin, since), paused_from) if people else (begin, min(paused_from, since))
        if paused_from < end:
            end = paused_from
            continue
        begin = max(begin, not_before, end - length)
        length -= end - begin
        spans.append((begin, spans.pop()[1] if spans and spans[-1][0] == end else end))
        end = begin
    return [] if length else spans[::-1]
