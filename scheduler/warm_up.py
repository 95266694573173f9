"""Compiles the kernels, or loads them from the cache, so that no method's time limit pays for it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import count
from math import inf
from threading import Lock

from scheduler.control import Control
from scheduler.kernel_cache import mark_compiled
from scheduler.methods import METHODS
from scheduler.objectives import parse_objectives
from scheduler.options import read_options
from scheduler.problem import Job, Machine, Problem, Setup, Step

_LOOKS_AT_THE_CLOCK = 40  # enough for each method to call all its kernels
_lock = Lock()


def warm_up() -> None:
    """Safe to call from any thread; a second caller waits for the first."""
    with _lock:
        _run_every_method()


@cache
def _run_every_method() -> None:
    from scheduler.timing.instance import Instance

    # The setup keeps every schedule above the lower bound, so that no method returns early.
    machines = [Machine("machine", setups=[Setup("first", 1)])]
    steps = [Step({"machine": 1}), Step({"machine": 1}, max_wait=9)]
    problem = Problem(machines, {"route": steps}, [Job("first", ["route"]), Job("second", ["route"])])
    for name, method in METHODS.items():
        control = Control(inf, _after(_LOOKS_AT_THE_CLOCK), lambda stage, fraction: None)
        method.run(
            Instance(problem, parse_objectives("makespan")),
            replace(control, options=read_options(name, method.options, {})),
        )
    mark_compiled()


def _after(calls: int) -> Callable[[], bool]:
    counter = count()
    return lambda: next(counter) >= calls
