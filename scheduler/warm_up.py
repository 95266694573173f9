"""Compiles the kernels, or loads them from the cache, so that no method's time limit pays for it."""

from collections.abc import Callable
from functools import cache
from itertools import count
from math import inf
from threading import Lock

from scheduler.control import Control
from scheduler.kernel_cache import mark_compiled
from scheduler.methods import METHODS
from scheduler.objectives import parse_objectives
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
    machine = Machine("machine", setups=[Setup("first", 1)])
    problem = Problem([machine], {"route": [Step({"machine": 1})]}, [Job("first", ["route"]), Job("second", ["route"])])
    for method in METHODS.values():
        instance = Instance(problem, parse_objectives("makespan"))
        method.run(instance, Control(inf, stop=_after(_LOOKS_AT_THE_CLOCK), report=lambda stage, fraction: None))
    mark_compiled()


def _after(calls: int) -> Callable[[], bool]:
    counter = count()
    return lambda: next(counter) >= calls
