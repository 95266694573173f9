"""The public `solve`: validates its arguments, and hands the problem to the solver for shops or for lines."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from scheduler.methods import find_method
from scheduler.model.arguments import validated_schedule
from scheduler.model.line import LineProblem
from scheduler.model.problem import Problem
from scheduler.model.require import as_dict, require_time_limit, require_whole
from scheduler.model.schedule import Result
from scheduler.runtime.control import Progress, Request, usable_cores
from scheduler.runtime.options import read_options
from scheduler.solving.line import solve_line
from scheduler.solving.shop import solve_shop

_MAX_WORKERS = 1024


def solve(
    problem: Problem | LineProblem,
    method: str = "auto",
    objective: str | None = None,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    options: Mapping[str, object] | None = None,
    start: Sequence[Any] | None = None,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Schedules a problem, and returns a result whose schedule has passed the checker.

    objective: a comma-separated list of names, compared left to right.
    time_limit: the seconds after which the method returns its best schedule so far.
    workers: the most threads to use; by default, one for each core.
    options: the values of the method's own options.
    start: an earlier schedule, which the result is never worse than. If it no longer fits the problem, a shop uses the
        jobs that still fit, and a line ignores it.
    stop: ends the run early by returning True. It is called often, and from any thread.
    progress: is called about ten times a second.

    Raises `InputError` for a bad argument.
    """
    start = validated_schedule(problem, () if start is None else start, "The schedule to start from")
    chosen = find_method(method, isinstance(problem, LineProblem))
    settings = read_options(method, chosen.options, as_dict(options or {}, "options"))
    time_limit = chosen.time_limit if time_limit is None else time_limit
    require_time_limit(time_limit)
    workers = usable_cores() if workers is None else workers
    require_whole(workers, "The number of workers", least=1, most=_MAX_WORKERS)
    require_whole(seed, "The seed", most=2**64 - 1)
    request = Request(time_limit, stop or (lambda: False), progress, seed, workers, settings)
    if isinstance(problem, LineProblem):
        return solve_line(problem, method, objective, start, request)
    return solve_shop(problem, method, objective, start, request)
