"""What the public functions make sure of when they are given a problem and a schedule."""

from typing import Any

from scheduler.errors import InputError
from scheduler.line import LineProblem, Move
from scheduler.problem import Problem
from scheduler.require import as_tuple, require_kind, require_name, require_whole
from scheduler.schedule import Operation
from scheduler.validation import validate

LATEST = 2**62
"""No time in a schedule is further from zero."""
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
        validate(problem)
    for row in rows:
        for name in row.__slots__:
            if name in _NAMES:
                require_name(getattr(row, name), f"{what}: a {name}")
            else:
                require_whole(getattr(row, name), f"{what}: a row's {name}", least=-LATEST, most=LATEST)
    return rows
