"""`solve`: run a method on a problem and return its schedule, checked."""

import os
from collections.abc import Callable, Sequence
from time import perf_counter

from scheduler.check import Violation, check
from scheduler.control import Control, Progress
from scheduler.errors import InputError
from scheduler.methods import find_method
from scheduler.objectives import default_objective, evaluate, parse_objectives
from scheduler.problem import Problem
from scheduler.schedule import Result, Status
from scheduler.validation import require_whole
from scheduler.warm_up import warm_up

_REPORT_SECONDS = 0.1
_LIMITS = {"deadline": "deadline", "max-wait": "max_wait"}


def solve(
    problem: Problem,
    method: str = "auto",
    objective: str | None = None,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Schedule a problem. `objective` is a comma-separated list of names, compared left to right.

    The method returns its best so far after `time_limit` seconds, or once `stop` returns True. `stop` is called often
    and from any thread; `progress` about ten times a second. `workers` is the most threads to use: by default, one for
    each core. Raises `InputError` for a bad argument.
    """
    chosen = find_method(method)
    objective = default_objective(problem) if objective is None else objective
    objectives = parse_objectives(objective)
    time_limit = chosen.time_limit if time_limit is None else time_limit
    if not time_limit >= 0:
        raise InputError(f"The time limit must be zero or more seconds, but is {time_limit}.")
    workers = _cores() if workers is None else workers
    require_whole(workers, "The number of workers", least=1)
    require_whole(seed, "The seed", most=2**64 - 1)
    if not problem.jobs:
        return Result("optimal", [], evaluate(problem, [], objective))

    from scheduler.timing.instance import Instance
    from scheduler.timing.simulate import named_schedule

    warm_up()
    began = reported = perf_counter()
    done = 0.0
    instance = Instance(problem, objectives)

    def report(stage: str, fraction: float) -> None:
        nonlocal reported, done
        if progress and (now := perf_counter()) >= reported:
            reported = now + _REPORT_SECONDS
            done = min(1.0, max(done, fraction, (now - began) / time_limit if time_limit else 1.0))
            progress(Progress(stage, done, now - began, instance.best_values()))

    chosen.run(instance, Control(began + time_limit, stop or (lambda: False), report, seed, workers))
    assert instance.best is not None
    schedule = named_schedule(problem, instance.shop, instance.best.sequencing, instance.best.timing)
    if violations := check(problem, schedule):
        return Result("unknown", None, {}, perf_counter() - began, [_why_none(method, violations)])
    values = evaluate(problem, schedule, objective)
    status: Status = "optimal" if instance.is_solved() else "feasible"
    return Result(status, schedule, values, perf_counter() - began, instance.notes)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _why_none(method: str, violations: Sequence[Violation]) -> str:
    for violation in violations:
        if violation.kind not in _LIMITS:
            raise RuntimeError(f"The method {method} made a schedule that fails the check. {violation}")
    limits = " or ".join(sorted({_LIMITS[violation.kind] for violation in violations}))
    return f"The method {method} cannot honour {limits}, and its schedule is withheld. {violations[0].message}"
