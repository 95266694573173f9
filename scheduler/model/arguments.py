"""Validates the problem and the schedule that a public function is given."""

from typing import Any

from scheduler.errors import InputError
from scheduler.model.line import LineProblem, Move
from scheduler.model.problem import Problem
from scheduler.model.require import as_tuple, require_kind, require_name, require_whole
from scheduler.model.schedule import Operation
from scheduler.model.validation import validate

_MAX_SCHEDULE_TIME = 2**62  # in either direction from zero
_NAME_FIELDS = ("job", "route", "machine", "origin", "target")


def schedule_for(problem: object, rows: object, what: str = "The schedule") -> tuple[Any, ...]:
    """Returns the schedule as a tuple, after checking that its rows are moves for a line or operations for a shop."""
    require_kind(problem, Problem | LineProblem, "The problem", "a Problem or a LineProblem")
    kind, other = (Move, Operation) if isinstance(problem, LineProblem) else (Operation, Move)
    rows = as_tuple(rows, what)
    if any(isinstance(each, other) for each in rows):
        raise InputError(f"{what} is for another kind of problem: a line needs moves, and a shop needs operations.")
    return as_tuple(rows, f"{what}'s rows", kind)


def validated_schedule(problem: object, rows: object, what: str = "The schedule") -> tuple[Any, ...]:
    """As `schedule_for`, but also checks the type and range of every value, since kernels trust their input.

    A shop's problem is validated again, because its mappings may have been changed since it was made.
    """
    rows = schedule_for(problem, rows, what)
    if isinstance(problem, Problem):
        validate(problem.machines, problem.routes, problem.jobs, problem.families, problem.resources)
    for row in rows:
        for field in row.__slots__:
            require_row_field(field, getattr(row, field), f"{what}: a row's {field}")
    return rows


def require_row_field(field: str, value: object, what: str) -> None:
    """Raises `InputError` unless `value` suits that field of an `Operation` or a `Move`."""
    if field in _NAME_FIELDS:
        require_name(value, what)
    elif field == "resources":
        for name in as_tuple(value, what):
            require_name(name, f"{what}: a name")
    else:
        require_whole(value, what, least=-_MAX_SCHEDULE_TIME, most=_MAX_SCHEDULE_TIME)
