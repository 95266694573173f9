"""Flowline's scheduling engine. These names are its public interface; `docs/engine.md` describes them."""

from scheduler.checking.shop import check
from scheduler.errors import InputError, Violation
from scheduler.formats import read_problem, read_schedule
from scheduler.formats.problem_file import format_problem
from scheduler.formats.schedule_file import format_schedule
from scheduler.hoist.generator import generate_line
from scheduler.model.line import Bath, Line, LineJob, LineProblem, Move
from scheduler.model.parts import Job, Machine, Pin, Setup, Step
from scheduler.model.problem import Problem
from scheduler.model.resources import Need, Resource
from scheduler.model.schedule import Conflict, Operation, Result
from scheduler.objectives import evaluate
from scheduler.runtime.control import Progress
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
    "Need",
    "Operation",
    "Pin",
    "Problem",
    "Progress",
    "Resource",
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
