"""Flowline's scheduling engine. These names are its public interface; `docs/engine.md` describes them."""

from scheduler.check import Violation, check
from scheduler.control import Progress
from scheduler.errors import InputError
from scheduler.formats import read_problem, read_schedule
from scheduler.formats.problem_file import format_problem
from scheduler.formats.schedule_file import format_schedule
from scheduler.objectives import evaluate
from scheduler.problem import Job, Machine, Pin, Problem, Setup, Step
from scheduler.schedule import Conflict, Operation, Result
from scheduler.slack import slacks
from scheduler.solve import solve
from scheduler.temporal import TemporalProblem

__all__ = [
    "Conflict",
    "InputError",
    "Job",
    "Machine",
    "Operation",
    "Pin",
    "Problem",
    "Progress",
    "Result",
    "Setup",
    "Step",
    "TemporalProblem",
    "Violation",
    "check",
    "evaluate",
    "format_problem",
    "format_schedule",
    "read_problem",
    "read_schedule",
    "slacks",
    "solve",
]
