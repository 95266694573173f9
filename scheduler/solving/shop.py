"""Runs a method on a shop, and returns its schedule checked, or the reason why there is none."""

from collections import defaultdict, deque
from dataclasses import fields, replace
from operator import attrgetter

from scheduler.checking.shop import check
from scheduler.methods import find_method, require_support
from scheduler.model import support
from scheduler.model.links import joins_of
from scheduler.model.parts import Job
from scheduler.model.problem import Problem
from scheduler.model.rules import RESOURCE_RULES, Rule
from scheduler.model.schedule import Operation, Result, Schedule, Status
from scheduler.objectives import default_objective, evaluate, parse_objectives
from scheduler.runtime import stopwatch
from scheduler.runtime.control import Request
from scheduler.scoring.resource_bounds import exhausted_resources
from scheduler.solving.no_schedule import (
    describe_conflict,
    jobs_cannot_run,
    no_place_found,
    pins_cannot_hold,
    resources_run_out,
    why_withheld,
)
from scheduler.timing.empty_shop import EmptyShop
from scheduler.timing.pins import broken_pins
from scheduler.warm_up import warm_up

_LEAST_SECONDS_TO_EXPLAIN = 0.4
_SECONDS_TO_FINISH_AN_OPERATION = 2e-5  # naming, checking and evaluating it


def solve_shop(
    problem: Problem, method: str, objective: str | None, start: Schedule | None, request: Request
) -> Result[Operation]:
    chosen, objective = find_method(method), default_objective(problem) if objective is None else objective
    objectives, rules = parse_objectives(objective), problem.rules
    require_support(method, rules)
    if not problem.jobs:
        return Result("optimal", [], evaluate(problem, [], objective))
    if refusal := _plainly_infeasible(problem, rules):
        return refusal

    from scheduler.construct.start import start_from
    from scheduler.pcp.conflicts import find_conflict
    from scheduler.scoring.instance import BROKEN_WAITS, Instance
    from scheduler.timing.names import named_schedule
    from scheduler.timing.sequencing import step_numbers
    from scheduler.timing.shop import most_operations

    warm_up(with_needs=bool(rules & RESOURCE_RULES))
    began = stopwatch.read()
    instance = Instance(problem, objectives, rules)
    if start:
        start_from(instance, start)
    control = request.control(
        began,
        lambda: (best := instance.best_values(), best and instance.values(instance.bounds)),
        _SECONDS_TO_FINISH_AN_OPERATION * most_operations(instance.shop),
    )
    chosen.run(instance, control)
    if instance.best is None:
        why = control.why_stopped() if control.should_stop() else "came to a dead end"
        return Result(
            "unknown",
            None,
            {},
            stopwatch.read() - began,
            [f"The method {method} {why} before it had met every deadline, pin and max_wait."],
        )
    unfit = instance.best.sequencing.take(instance.best.timing.unfit)
    if len(unfit.job) and not instance.is_infeasible:
        places = zip(unfit.job.tolist(), step_numbers(instance.shop, unfit).tolist(), strict=True)
        result = no_place_found(method, [(problem.jobs[job], number + 1) for job, number in places])
        return replace(result, seconds=stopwatch.read() - began)
    if len(unfit.job) or (chosen.steers_by_limits and 0 < instance.best.excess < BROKEN_WAITS):
        ends_at = max(control.ends_at, stopwatch.read() + _LEAST_SECONDS_TO_EXPLAIN)
        conflict = find_conflict(instance, replace(control, ends_at=ends_at))
        status: Status = "infeasible" if conflict.is_proved else "unknown"
        return Result(
            status, None, {}, stopwatch.read() - began, [describe_conflict(problem, conflict)], conflict=conflict
        )
    schedule = named_schedule(problem, instance.shop, instance.best.sequencing, instance.best.timing)
    if instance.rules <= support.SWAPPING_EQUAL_JOBS:
        schedule = _in_pallet_order(problem, schedule)
    if violations := check(problem, schedule):
        note = why_withheld(method, violations)
        if instance.is_infeasible and not instance.has_deadlines:  # a job's own setups outlast its maximum waits
            return Result("infeasible", None, {}, stopwatch.read() - began, [note, "It is proved that there is none."])
        return Result("unknown", None, {}, stopwatch.read() - began, [note])
    values, bound = evaluate(problem, schedule, objective), instance.values(instance.bounds)
    status = "optimal" if instance.is_solved() else "feasible"
    return Result(status, schedule, values, stopwatch.read() - began, instance.notes, bound)


def _plainly_infeasible(problem: Problem, rules: frozenset[Rule]) -> Result[Operation] | None:
    """Returns the result for a problem that is proved to have no schedule before any search."""
    can_prove = bool(rules & RESOURCE_RULES) and rules <= support.OVERLOAD_PROOF
    if can_prove and (impossible := list(EmptyShop(problem).impossible_jobs())):
        return jobs_cannot_run(impossible)
    if broken := list(broken_pins(problem, rules=rules)):
        return pins_cannot_hold(broken)
    if can_prove and (exhausted := exhausted_resources(problem)):
        return resources_run_out(exhausted)
    return None


def _in_pallet_order(problem: Problem, schedule: Schedule) -> list[Operation]:
    """Swaps the names of jobs that differ in nothing else, so that they begin in the order in which they are listed."""
    traits = attrgetter(*(field.name for field in fields(Job) if field.name not in ("name", "after", "pins")))
    links = defaultdict(list)
    for number, join in enumerate(joins_of(problem.jobs)):
        for role, members in (("part", join.parts), ("parent", join.parents)):
            for name in members:
                links[name].append((role, number))
    alike: dict[object, deque[str]] = defaultdict(deque)
    names = {}
    for job in problem.jobs:
        if not job.pins:
            names[job.name] = alike[traits(job), *links.get(job.name, ())]
            names[job.name].append(job.name)
    new = {each.job: names[each.job].popleft() for each in schedule if each.step == 1 and each.job in names}
    return [each if new.get(each.job, each.job) == each.job else replace(each, job=new[each.job]) for each in schedule]
