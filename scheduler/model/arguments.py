"""What the public functions make sure of when they are given a problem and a schedule."""

from typing import Any

from scheduler.errors import InputError
from scheduler.model.line import LineProblem, Move
from scheduler.model.problem import Problem
from scheduler.model.require import as_tuple, require_kind, require_name, require_whole
from scheduler.model.schedule import Operation
from scheduler.model.validation import validate

_LATEST = 2**62  # no time in a schedule is further from zero
_NAMES = ("job", "route", "machine", "origin", "target")


def schedule_for(problem: object, rows: object, what: str = "The schedule") -> tuple[Any, ...]:
    require_kind(problem, Problem | LineProblem, "The problem", "a Problem or a LineProblem")
    kind, other = (Move, Operation) if isinstance(problem, LineProblem) else (Operation, Move)
    rows = as_tuple(rows, what)
    if any(isinstance(each, other) for each in rows):
        raise InputError(f"{what} is of another kind of problem: a line's has moves, and a shop's has operations.")
    return as_tuple(rows, f"{what}'s rows", kind)


def fit_for_kernels(problem: object, rows: object, what: str = "The schedule") -> tuple[Any, ...]:
    """The schedule, once every value in it is known to be sound. A problem's mappings may have changed since it was
    made, so it is validated again."""
    rows = schedule_for(problem, rows, what)
    if isinstance(problem, Problem):
        validate(problem.machines, problem.routes, problem.jobs, problem.families)
    for row in rows:
        for field in row.__slots__:
            require_cell(field, getattr(row, field), f"{what}: a row's {field}")
    return rows


def require_cell(field: str, value: object, what: str) -> None:
    """`value` can be that field of an `Operation` or a `Move`."""
    if field in _NAMES:
        require_name(value, what)
    else:
        require_whole(value, what, least=-_LATEST, most=_LATEST)
