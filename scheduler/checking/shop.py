"""Checks a schedule against the timing rules, in plain Python. It shares no code with the simulator."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import accumulate, pairwise
from math import isclose
from typing import Any

from scheduler.checking.line import check_line
from scheduler.errors import Violation
from scheduler.model.arguments import schedule_for
from scheduler.model.line import LineProblem
from scheduler.model.parts import Job, Machine, Step
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule, by_machine
from scheduler.objectives import OBJECTIVES, evaluate, setup_times


def check(
    problem: Problem | LineProblem, schedule: Sequence[Any], objective: Mapping[str, float] | None = None
) -> list[Violation]:
    """Returns every rule that the schedule breaks. If there is none, it checks the values claimed in `objective`."""
    schedule = schedule_for(problem, schedule)
    if isinstance(problem, LineProblem):
        return check_line(problem, schedule, objective or {})
    jobs = {job.name: job for job in problem.jobs}
    violations: list[Violation] = []
    known = []
    for operation in schedule:
        if violation := _unknown_name(problem, jobs, operation):
            violations.append(violation)
        else:
            known.append(operation)

    by_job = defaultdict(list)
    for operation in known:
        by_job[operation.job].append(operation)
    for job in problem.jobs:
        violations += _job_rules(problem, job, sorted(by_job[job.name], key=lambda operation: operation.step))
    violations += _after_rules(problem, by_job)

    calendars = {machine.name: _Calendar(machine) for machine in problem.machines}
    for operation, setup in setup_times(problem, known):
        step = problem.routes[operation.route][operation.step - 1]
        violations += _operation_rules(operation, step.machines[operation.machine], setup, calendars[operation.machine])
    unlimited = {machine.name for machine in problem.machines if machine.is_unlimited}
    for name, queue in by_machine(known).items():
        if name not in unlimited:
            violations += _overlaps(queue)

    if objective and not violations:
        violations += _objective_rules(problem, schedule, objective)
    return violations


class _Calendar:
    """Measures a machine's working time. `break_totals[n]` is the total length of its first n breaks."""

    def __init__(self, machine: Machine) -> None:
        self.available_from = machine.available_from
        self.starts = [start for start, _ in machine.breaks]
        self.ends = [end for _, end in machine.breaks]
        self.break_totals = [0, *accumulate(end - start for start, end in machine.breaks)]

    def break_time_before(self, moment: int) -> int:
        begun = bisect_right(self.starts, moment)
        return self.break_totals[begun] - max(0, self.ends[begun - 1] - moment) if begun else 0

    def working_time(self, start: int, end: int) -> int:
        return end - start - (self.break_time_before(end) - self.break_time_before(start))

    def works_at(self, moment: int) -> bool:
        return self.working_time(moment, moment + 1) == 1


def _violation(kind: str, operation: Operation, what: str) -> Violation:
    return Violation(kind, f"Job {operation.job}, step {operation.step} on {operation.machine} {what}.")


def _unknown_name(problem: Problem, jobs: Mapping[str, Job], operation: Operation) -> Violation | None:
    """Returns a violation if the operation names a job, route, step or machine that the problem does not allow."""
    if operation.job not in jobs:
        return _violation("unknown-job", operation, "belongs to no job of the problem")
    if operation.route not in jobs[operation.job].routes:
        return _violation("wrong-route", operation, f"takes route {operation.route}, which is not one of the job's")
    steps = problem.routes[operation.route]
    if not 1 <= operation.step <= len(steps):
        return _violation("unknown-step", operation, f"is not among the {len(steps)} steps of route {operation.route}")
    if operation.machine not in (machines := steps[operation.step - 1].machines):
        return _violation("wrong-machine", operation, f"can run only on {', '.join(machines)}")
    return None


def _job_rules(problem: Problem, job: Job, operations: Sequence[Operation]) -> Iterator[Violation]:
    routes = sorted({operation.route for operation in operations})
    if not routes:
        yield Violation("missing-job", f"Job {job.name} is not scheduled.")
        return
    if len(routes) > 1:
        yield Violation("mixed-routes", f"Job {job.name} takes more than one route: {', '.join(routes)}.")
        return
    steps = problem.routes[routes[0]]
    counts = Counter(operation.step for operation in operations)
    for number in range(1, len(steps) + 1):
        if counts[number] == 0:
            yield Violation("missing-step", f"Job {job.name}, step {number} is not scheduled.")
        elif counts[number] > 1:
            yield Violation("repeated-step", f"Job {job.name}, step {number} is scheduled {counts[number]} times.")
    first, last = operations[0], operations[-1]
    if first.setup_start < job.release:
        yield _violation("release", first, f"begins at {first.setup_start}, before the job's release at {job.release}")
    if job.deadline is not None and last.end > job.deadline:
        yield _violation("deadline", last, f"ends at {last.end}, after the job's deadline at {job.deadline}")
    for pin in job.pins:
        for operation in operations:
            if operation.step == pin.step and (operation.machine, operation.start) != (pin.machine, pin.start):
                yield _violation(
                    "pin", operation, f"starts at {operation.start}, but is pinned to {pin.machine} at {pin.start}"
                )
    for before, after in pairwise(operations):
        if after.step == before.step + 1:
            yield from _wait_rules(before, after, steps[after.step - 1])


def _after_rules(problem: Problem, by_job: Mapping[str, Sequence[Operation]]) -> Iterator[Violation]:
    """Yields a violation for each job that starts before the last of the jobs that it waits for has ended."""

    @cache
    def last_to_end(names: Sequence[str]) -> Operation | None:
        return max((each for name in names for each in by_job[name]), key=lambda each: each.end, default=None)

    for job in problem.jobs:
        if job.after and by_job[job.name] and (last := last_to_end(job.after)):
            first = min(by_job[job.name], key=lambda each: each.step)
            if first.start < last.end:
                yield _violation(
                    "after", first, f"starts at {first.start}, but waits for job {last.job}, which ends at {last.end}"
                )


def _wait_rules(before: Operation, after: Operation, step: Step) -> Iterator[Violation]:
    wait = after.start - before.end
    if wait < 0:
        yield _violation(
            "step-order", after, f"starts at {after.start}, before step {before.step} ends at {before.end}"
        )
    elif wait < step.min_wait:
        yield _violation("min-wait", after, f"starts {wait} after step {before.step}, but min_wait is {step.min_wait}")
    elif step.max_wait is not None and wait > step.max_wait:
        yield _violation("max-wait", after, f"starts {wait} after step {before.step}, but max_wait is {step.max_wait}")


def _operation_rules(operation: Operation, duration: int, setup: int, calendar: _Calendar) -> Iterator[Violation]:
    setup_start, start, end = operation.setup_start, operation.start, operation.end
    if not setup_start <= start <= end:
        yield _violation(
            "time-order", operation, f"has times out of order: setup {setup_start}, start {start}, end {end}"
        )
        return
    if setup_start < calendar.available_from:
        yield _violation(
            "availability",
            operation,
            f"begins at {setup_start}; the machine is engaged until {calendar.available_from}",
        )
    if setup_start < start and not calendar.works_at(setup_start):
        yield _violation("break", operation, f"begins its setup at {setup_start}, inside a break")
    if not calendar.works_at(start):
        yield _violation("break", operation, f"starts at {start}, inside a break")
    if start < end and not calendar.works_at(end - 1):
        yield _violation("break", operation, f"ends at {end}, though the machine was on a break just before")
    if (worked := calendar.working_time(start, end)) != duration:
        yield _violation("duration", operation, f"has {worked} of working time, but its processing time is {duration}")
    if (allowed := calendar.working_time(setup_start, start)) < setup:
        yield _violation("setup", operation, f"leaves {allowed} for a setup that takes {setup}")


def _overlaps(queue: Sequence[Operation]) -> Iterator[Violation]:
    """Yields a violation for each operation that begins while its machine is busy. `queue` is in time order."""
    last_to_end = queue[0]
    for operation in queue[1:]:
        if operation.setup_start < last_to_end.end:
            yield _violation(
                "overlap",
                operation,
                f"begins at {operation.setup_start}; job {last_to_end.job} holds the machine until {last_to_end.end}",
            )
        if operation.end >= last_to_end.end:
            last_to_end = operation


def _objective_rules(problem: Problem, schedule: Schedule, claimed: Mapping[str, float]) -> Iterator[Violation]:
    for name, claim in claimed.items():
        if name not in OBJECTIVES:
            yield Violation("objective", f'There is no objective "{name}".')
            continue
        value = evaluate(problem, schedule, name)[name]
        # A mean or a fractional weight may have been rounded to two places for the file.
        if not isclose(claim, value, rel_tol=1e-12, abs_tol=0 if isinstance(value, int) else 0.00501):
            yield Violation("objective", f"The schedule claims {name} {claim}, but it is {value}.")
