"""Checks a schedule against the timing rules, in plain Python. It shares no code with the simulator."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import isclose
from typing import Any

from scheduler.checking.jobs import after_rules, job_rules
from scheduler.checking.line import check_line
from scheduler.checking.machines import machine_rules
from scheduler.checking.wording import violation_by
from scheduler.errors import Violation
from scheduler.model.arguments import schedule_for
from scheduler.model.line import LineProblem
from scheduler.model.parts import Job
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule
from scheduler.objectives import OBJECTIVES, evaluate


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
        violations += job_rules(problem, job, sorted(by_job[job.name], key=lambda operation: operation.step))
    violations += after_rules(problem, by_job)
    violations += machine_rules(problem, known)

    if objective and not violations:
        violations += _objective_rules(problem, schedule, objective)
    return violations


def _unknown_name(problem: Problem, jobs: Mapping[str, Job], operation: Operation) -> Violation | None:
    """Returns a violation if the operation names a job, route, step or machine that the problem does not allow."""
    if operation.job not in jobs:
        return violation_by("unknown-job", operation, "belongs to no job of the problem")
    if operation.route not in jobs[operation.job].routes:
        return violation_by("wrong-route", operation, f"takes route {operation.route}, which is not one of the job's")
    steps = problem.routes[operation.route]
    if not 1 <= operation.step <= len(steps):
        return violation_by(
            "unknown-step", operation, f"is not among the {len(steps)} steps of route {operation.route}"
        )
    if operation.machine not in (machines := steps[operation.step - 1].machines):
        return violation_by("wrong-machine", operation, f"can run only on {', '.join(machines)}")
    return None


def _objective_rules(problem: Problem, schedule: Schedule, claimed: Mapping[str, float]) -> Iterator[Violation]:
    for name, claim in claimed.items():
        if name not in OBJECTIVES:
            yield Violation("objective", f'There is no objective "{name}".')
            continue
        value = evaluate(problem, schedule, name)[name]
        # A mean or a fractional weight may have been rounded to two places for the file.
        if not isclose(claim, value, rel_tol=1e-12, abs_tol=0 if isinstance(value, int) else 0.00501):
            yield Violation("objective", f"The schedule claims {name} {claim}, but it is {value}.")
