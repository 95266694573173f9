"""`solve`: run a method on a problem and return its schedule, checked."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from scheduler.methods import find_method
from scheduler.model.arguments import fit_for_kernels
from scheduler.model.line import LineProblem
from scheduler.model.problem import Problem
from scheduler.model.require import as_dict, require_time_limit, require_whole
from scheduler.model.schedule import Result
from scheduler.runtime.control import Progress, Request, usable_cores
from scheduler.runtime.options import read_options
from scheduler.solving.line import solve_line
from scheduler.solving.shop import solve_shop

_MOST_WORKERS = 1024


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
    """Schedule a problem. `objective` is a comma-separated list of names, compared left to right.

    The method returns its best so far after `time_limit` seconds, or once `stop` returns True. `stop` is called often
    and from any thread; `progress` about ten times a second. `workers` is the most threads to use: by default, one for
    each core. `options` are the method's own. The result is never worse than an earlier schedule given as `start`;
    of one that no longer fits the problem, the jobs that do are used, but on a line none. Raises `InputError` for a bad
    argument.
    """
    start = fit_for_kernels(problem, () if start is None else start, "The schedule to start from")
    chosen = find_method(method, isinstance(problem, LineProblem))
    settings = read_options(method, chosen.options, as_dict(options or {}, "options"))
    time_limit = chosen.time_limit if time_limit is None else time_limit
    require_time_limit(time_limit)
    workers = usable_cores() if workers is None else workers
    require_whole(workers, "The number of workers", least=1, most=_MOST_WORKERS)
    require_whole(seed, "The seed", most=2**64 - 1)
    request = Request(time_limit, stop or (lambda: False), progress, seed, workers, settings)
    if isinstance(problem, LineProblem):
        return solve_line(problem, method, objective, start, request)
    return solve_shop(problem, method, objective, start, request)
