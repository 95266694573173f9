"""Explains why a shop has no schedule."""

from collections.abc import Sequence

from scheduler.errors import Violation
from scheduler.methods import find_method
from scheduler.model.problem import Problem
from scheduler.model.schedule import Conflict, Result
from scheduler.timing.pins import BrokenPin

_MAX_LISTED = 12  # orders or pins in one explanation
_LIMIT_OF_VIOLATION = {"deadline": "deadline", "max-wait": "max_wait", "pin": "pins"}


def pins_cannot_hold(broken: Sequence[BrokenPin]) -> Result:
    """Returns the infeasible result for pins that no schedule can keep, with the reason for each."""
    notes = [f"The pin of job {each.job.name}, step {each.pin.step} cannot hold: {each.why}." for each in broken]
    orders = list(dict.fromkeys(job.order for each in broken for job in (each.other, each.job) if job))
    return Result("infeasible", None, notes=notes[:_MAX_LISTED], conflict=Conflict(orders, True, orders))


def describe_conflict(problem: Problem, conflict: Conflict) -> str:
    """Says whose deadlines and pins were not met, and whether it is proved that they cannot be."""
    *others, last = conflict.orders[:_MAX_LISTED]
    if (rest := len(conflict.orders) - _MAX_LISTED) > 0:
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
