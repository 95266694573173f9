"""Checks what binds a job: its route, its limits, its waits, and the jobs that it waits for."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise

from scheduler.checking.wording import violation_by
from scheduler.errors import Violation
from scheduler.model.parts import Job, Step
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation


def job_rules(problem: Problem, job: Job, operations: Sequence[Operation]) -> Iterator[Violation]:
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
        yield violation_by(
            "release", first, f"begins at {first.setup_start}, before the job's release at {job.release}"
        )
    if job.deadline is not None and last.end > job.deadline:
        yield violation_by("deadline", last, f"ends at {last.end}, after the job's deadline at {job.deadline}")
    for pin in job.pins:
        for operation in operations:
            if operation.step == pin.step and (operation.machine, operation.start) != (pin.machine, pin.start):
                yield violation_by(
                    "pin", operation, f"starts at {operation.start}, but is pinned to {pin.machine} at {pin.start}"
                )
            elif operation.step == pin.step and pin.resources and operation.resources != pin.resources:
                taken, pinned = (", ".join(each.resources) or "nothing" for each in (operation, pin))
                yield violation_by("pin", operation, f"takes {taken}, but is pinned to {pinned}")
    for before, after in pairwise(operations):
        if after.step == before.step + 1:
            yield from _wait_rules(before, after, steps[after.step - 1])


def after_rules(problem: Problem, by_job: Mapping[str, Sequence[Operation]]) -> Iterator[Violation]:
    """Yields a violation for each job that starts before the last of the jobs that it waits for has ended."""

    @cache
    def last_to_end(names: Sequence[str]) -> Operation | None:
        return max((each for name in names for each in by_job[name]), key=lambda each: each.end, default=None)

    for job in problem.jobs:
        if job.after and by_job[job.name] and (last := last_to_end(job.after)):
            first = min(by_job[job.name], key=lambda each: each.step)
            if first.start < last.end:
                yield violation_by(
                    "after", first, f"starts at {first.start}, but waits for job {last.job}, which ends at {last.end}"
                )


def _wait_rules(before: Operation, after: Operation, step: Step) -> Iterator[Violation]:
    wait = after.start - before.end
    if wait < 0:
        yield violation_by(
            "step-order", after, f"starts at {after.start}, before step {before.step} ends at {before.end}"
        )
    elif wait < step.min_wait:
        yield violation_by(
            "min-wait", after, f"starts {wait} after step {before.step}, but min_wait is {step.min_wait}"
        )
    elif step.max_wait is not None and wait > step.max_wait:
        yield violation_by(
            "max-wait", after, f"starts {wait} after step {before.step}, but max_wait is {step.max_wait}"
        )
