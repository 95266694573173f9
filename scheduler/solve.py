"""`solve`: run a method on a problem and return its schedule, checked."""

import os
from collections import defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from time import perf_counter

from scheduler.check import Violation, check
from scheduler.control import Control, Progress
from scheduler.errors import InputError
from scheduler.methods import find_method
from scheduler.objectives import default_objective, evaluate, parse_objectives
from scheduler.options import read_options
from scheduler.pins import BrokenPin, broken_pins
from scheduler.problem import Problem
from scheduler.schedule import Conflict, Operation, Result, Schedule, Status
from scheduler.validation import require_whole
from scheduler.warm_up import warm_up

_REPORT_SECONDS = 0.1
_LEAST_SECONDS_TO_EXPLAIN = 0.4
_SECONDS_TO_FINISH_AN_OPERATION = 2e-5  # naming, checking and evaluating it
_ORDERS_NAMED = 12
_LIMITS = {"deadline": "deadline", "max-wait": "max_wait", "pin": "pins"}


def solve(
    problem: Problem,
    method: str = "auto",
    objective: str | None = None,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    options: Mapping[str, object] | None = None,
    start: Schedule | None = None,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Schedule a problem. `objective` is a comma-separated list of names, compared left to right.

    The method returns its best so far after `time_limit` seconds, or once `stop` returns True. `stop` is called often
    and from any thread; `progress` about ten times a second. `workers` is the most threads to use: by default, one for
    each core. `options` are the method's own. The result is never worse than an earlier schedule given as `start`;
    of one that no longer fits the problem, the jobs that do are used. Raises `InputError` for a bad argument.
    """
    chosen = find_method(method)
    settings = read_options(method, chosen.options, options or {})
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
    if broken := list(broken_pins(problem)):
        return _pins_cannot_hold(broken)

    from scheduler.construct.start import start_from
    from scheduler.pcp.conflicts import find_conflict
    from scheduler.timing.instance import BROKEN_WAITS, Instance
    from scheduler.timing.names import named_schedule
    from scheduler.timing.shop import most_operations

    warm_up()
    began = reported = perf_counter()
    done = 0.0
    instance = Instance(problem, objectives)

    def report(stage: str, fraction: float) -> None:
        nonlocal reported, done
        if progress and (now := perf_counter()) >= reported:
            reported = now + _REPORT_SECONDS
            best = instance.best_values()
            done = min(1.0, max(done, fraction, (now - began) / time_limit if time_limit else 1.0))
            progress(Progress(stage, done, now - began, best, best and instance.values(instance.bounds)))

    if start:
        start_from(instance, start)
    ends_at = began + time_limit - _SECONDS_TO_FINISH_AN_OPERATION * most_operations(instance.shop)
    control = Control(ends_at, stop or (lambda: False), report, seed, workers, settings)
    chosen.run(instance, control)
    if instance.best is None:
        why = control.why_stopped() if control.should_stop() else "came to a dead end"
        return Result(
            "unknown",
            None,
            {},
            perf_counter() - began,
            [f"The method {method} {why} before it had met every deadline, pin and max_wait."],
        )
    if chosen.steers_by_limits and 0 < instance.best.excess < BROKEN_WAITS:
        ends_at = max(control.ends_at, perf_counter() + _LEAST_SECONDS_TO_EXPLAIN)
        conflict = find_conflict(instance, replace(control, ends_at=ends_at))
        status: Status = "infeasible" if conflict.is_proved else "unknown"
        return Result(status, None, {}, perf_counter() - began, [_describe(problem, conflict)], conflict=conflict)
    schedule = named_schedule(problem, instance.shop, instance.best.sequencing, instance.best.timing)
    schedule = _in_pallet_order(problem, schedule)
    if violations := check(problem, schedule):
        return Result("unknown", None, {}, perf_counter() - began, [_why_none(method, violations)])
    values, bound = evaluate(problem, schedule, objective), instance.values(instance.bounds)
    status = "optimal" if instance.is_solved() else "feasible"
    return Result(status, schedule, values, perf_counter() - began, instance.notes, bound)


def _in_pallet_order(problem: Problem, schedule: Schedule) -> list[Operation]:
    """An order's jobs that differ only in name swap names, so that they begin in the order in which they are listed."""
    alike: dict[object, deque[str]] = defaultdict(deque)
    names = {}
    for job in problem.jobs:
        if not job.pins:
            names[job.name] = alike[job.order, job.product, *job.routes, job.release, job.due, job.deadline, job.weight]
            names[job.name].append(job.name)
    new = {each.job: names[each.job].popleft() for each in schedule if each.step == 1 and each.job in names}
    return [each if new.get(each.job, each.job) == each.job else replace(each, job=new[each.job]) for each in schedule]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _pins_cannot_hold(broken: Sequence[BrokenPin]) -> Result:
    notes = [f"The pin of job {each.job.name}, step {each.pin.step} cannot hold: {each.why}." for each in broken]
    orders = list(dict.fromkeys(job.order for each in broken for job in (each.other, each.job) if job))
    return Result("infeasible", None, notes=notes[:_ORDERS_NAMED], conflict=Conflict(orders, True, orders))


def _describe(problem: Problem, conflict: Conflict) -> str:
    *others, last = conflict.orders[:_ORDERS_NAMED]
    if (rest := len(conflict.orders) - _ORDERS_NAMED) > 0:
        others, last = [*others, last], f"{rest:,} more"
    named = set(conflict.orders)
    jobs = [job for job in problem.jobs if job.order in named]
    limits = ["deadline" + "s" * bool(others)] * any(job.deadline is not None for job in jobs)
    limits += ["pins"] * any(job.pins for job in jobs)
    whose = f"orders {', '.join(others)} and {last}" if others else f"order {last}"
    deadlines = f"{' and '.join(limits)} of {whose}"
    if conflict.is_proved:
        return f"The {deadlines} cannot {'all ' * bool(others)}be met. This is proved."
    return (
        f"The best attempt misses the {deadlines}. It is not proved that no schedule can do better; more time may help."
    )


def _why_none(method: str, violations: Sequence[Violation]) -> str:
    for violation in violations:
        if violation.kind not in _LIMITS:
            raise RuntimeError(f"The method {method} made a schedule that fails the check. {violation}")
    limits = " or ".join(sorted({_LIMITS[violation.kind] for violation in violations}))
    return (
        f"The method {method} cannot honour {limits}, and its schedule is withheld; auto can. {violations[0].message}"
    )
