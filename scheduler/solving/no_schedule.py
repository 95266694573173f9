"""Explains why a shop has no schedule."""

from collections.abc import Sequence

from scheduler.errors import Violation, listed
from scheduler.methods import find_method
from scheduler.model.parts import Job
from scheduler.model.problem import Problem
from scheduler.model.schedule import Conflict, Result
from scheduler.timing.empty_shop import DeadEnd
from scheduler.timing.pinned_resources import BrokenPin

_MAX_LISTED = 12  # orders or pins in one explanation
_LIMIT_OF_VIOLATION = {"deadline": "deadline", "max-wait": "max_wait", "pin": "pins"}


def jobs_cannot_run(impossible: Sequence[tuple[Job, Sequence[DeadEnd]]]) -> Result:
    """Returns the infeasible result for jobs that cannot be done even in an empty shop, with the causes for each."""
    notes = [
        f"Job {job.name} can never be done. {' '.join(map(_describe_dead_end, dead_ends[:_MAX_LISTED]))}"
        for job, dead_ends in impossible[:_MAX_LISTED]
    ]
    if rest := impossible[_MAX_LISTED:]:
        notes.append(f"These jobs can never be done either: {listed([job.name for job, _ in rest])}.")
    return Result("infeasible", None, notes=notes)


def _describe_dead_end(dead_end: DeadEnd) -> str:
    when = f", ready at {dead_end.ready} at the earliest" if dead_end.ready else ""
    return f"Route {dead_end.route}, step {dead_end.step}{when}: {'; '.join(map(str, dead_end.causes[:_MAX_LISTED]))}."


def resources_run_out(names: Sequence[str]) -> Result:
    note = f"The jobs need more time of {listed(names)} than there is before the capacity falls to 0 for good."
    return Result("infeasible", None, notes=[note])


def pins_cannot_hold(broken: Sequence[BrokenPin]) -> Result:
    """Returns the infeasible result for pins that no schedule can keep, with the reason for each."""
    notes = [f"The pin of job {each.job.name}, step {each.pin.step} cannot hold: {each.why}." for each in broken]
    orders = list(dict.fromkeys(job.order for each in broken for job in (each.other, each.job) if job))
    return Result("infeasible", None, notes=notes[:_MAX_LISTED], conflict=Conflict(orders, True, orders))


def describe_conflict(problem: Problem, conflict: Conflict) -> str:
    """Says whose deadlines and pins were not met, and whether it is proved that they cannot be."""
    named, are_several = set(conflict.orders), len(conflict.orders) > 1
    jobs = [job for job in problem.jobs if job.order in named]
    limits = ["deadline" + "s" * are_several] * any(job.deadline is not None for job in jobs)
    limits += ["pins"] * any(job.pins for job in jobs)
    whose = f"order{'s' * are_several} {listed(conflict.orders, most=_MAX_LISTED)}"
    deadlines = f"{' and '.join(limits)} of {whose}"
    if conflict.is_proved:
        return f"The {deadlines} cannot {'all ' * are_several}be met. This is proved."
    return (
        f"The best attempt misses the {deadlines}. It is not proved that no schedule can do better; more time may help."
    )


def no_place_found(method: str, steps: Sequence[tuple[Job, int]]) -> Result:
    """Returns the result for a method whose best attempt leaves these steps without the resources that they need."""
    which = listed([f"job {job.name}, step {number}" for job, number in steps], most=_MAX_LISTED)
    advice = "More time may help" if find_method(method).steers_by_limits else "Try auto"
    note = (
        f"The method {method} found no place for {which}, as the crews or tools for it run out."
        f" It is not proved that there is none. {advice}."
    )
    return Result("unknown", None, notes=[note])


def why_withheld(method: str, violations: Sequence[Violation]) -> str:
    """Says why a method's schedule is not returned: it breaks a deadline, a maximum wait or a pin.

    Any other violation is a bug in the method, and raises `RuntimeError`.
    """
    for violation in violations:
        if violation.kind not in _LIMIT_OF_VIOLATION:
            raise RuntimeError(f"The method {method} made a schedule that fails the check. {violation}")
    limits = " or ".join(sorted({_LIMIT_OF_VIOLATION[violation.kind] for violation in violations}))
    if find_method(method).steers_by_limits:
        return f"The method {method} found no schedule that keeps every {limits}. {violations[0].message}"
    return (
        f"The method {method} cannot honour {limits}, and its schedule is withheld; try auto. {violations[0].message}"
    )
