"""Runs a method on a plating line, and checks the schedule before returning it."""

from collections.abc import Sequence

from scheduler.checking.shop import check
from scheduler.methods import find_method
from scheduler.model.line import LineProblem, Move
from scheduler.model.schedule import Result, Status
from scheduler.objectives import require_makespan
from scheduler.runtime import stopwatch
from scheduler.runtime.control import Request
from scheduler.warm_up import warm_up

_SECONDS_TO_FINISH_A_MOVE = 2e-5  # kept back from the time limit, to time, name and check each move


def solve_line(
    problem: LineProblem, method: str, objective: str | None, start: Sequence[Move] | None, request: Request
) -> Result[Move]:
    require_makespan(objective)
    if not problem.jobs:
        return Result("optimal", [], {"makespan": 0}, is_of_a_line=True)

    from scheduler.hoist.best import Best

    warm_up()
    began, best = stopwatch.read(), Best(problem)
    if start and check(problem, start):
        best.notes.append("The earlier schedule does not fit the problem, and was not used.")
    elif start:
        best.start_from(start)
    reserve = _SECONDS_TO_FINISH_A_MOVE * len(best.track.moves)
    find_method(method, for_a_line=True).run(best, request.control(began, best.values_and_bounds, reserve))
    schedule, (values, bound) = best.named_moves(), best.values_and_bounds()
    for violation in check(problem, schedule, values):
        raise RuntimeError(f"The method {method} made a schedule that fails the check. {violation}")
    status: Status = "optimal" if best.is_optimal() else "feasible"
    return Result(status, schedule, values, stopwatch.read() - began, best.notes, bound, is_of_a_line=True)
