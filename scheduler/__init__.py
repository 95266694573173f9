"""Flowline's scheduling engine. These names are its public interface; `docs/engine.md` describes them."""

from scheduler.check import check
from scheduler.control import Progress
from scheduler.errors import InputError, Violation
from scheduler.formats import read_problem, read_schedule
from scheduler.formats.problem_file import format_problem
from scheduler.formats.schedule_file import format_schedule
from scheduler.hoist.generator import generate_line
from scheduler.line import Bath, Line, LineJob, LineProblem, Move
from scheduler.objectives import evaluate
from scheduler.problem import Job, Machine, Pin, Problem, Setup, Step
from scheduler.schedule import Conflict, Operation, Result
from scheduler.slack import slacks
from scheduler.solve import solve
from scheduler.temporal import TemporalProblem

__all__ = [
    "Bath",
    "Conflict",
    "InputError",
    "Job",
    "Line",
    "LineJob",
    "LineProblem",
    "Machine",
    "Move",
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
    "generate_line",
    "read_problem",
    "read_schedule",
    "slacks",
    "solve",
]
