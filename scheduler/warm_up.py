"""Compiles the kernels, or loads them from the cache, so that no method's time limit pays for it."""

import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from itertools import count
from math import inf
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING

from scheduler.kernels.cache import cache_folder, is_compiled, mark_compiled
from scheduler.model.line import Bath, Line, LineJob, LineProblem
from scheduler.model.parts import Job, Machine, Step
from scheduler.model.problem import Problem
from scheduler.objectives import parse_objectives
from scheduler.runtime.control import Control, usable_cores

if TYPE_CHECKING:
    from scheduler.scoring.instance import Instance

_lock = Lock()


def warm_up(with_needs: bool = True) -> None:
    """Safe to call from any thread or process: the first caller compiles, and the others wait for it.

    Unless `with_needs`, the kernels for crews, tools and loads are not loaded from the cache.
    """
    with _lock:
        _compile_once()
        _run_once(_construct_and_search)
        _run_once(_hoist)
        if with_needs:
            _run_once(_book)


@cache
def _compile_once() -> None:
    if not is_compiled():
        with compiling_alone():
            if not is_compiled():
                _compile()


@cache
def _run_once(part: Callable[[], None]) -> None:
    part()


@contextmanager
def compiling_alone() -> Iterator[None]:
    """Waits while another process compiles into the cache. The lock of a process that dies is freed."""
    from filelock import FileLock

    with ExitStack() as locks:
        with suppress(OSError):  # on a file system without locks, each process compiles for itself
            locks.enter_context(FileLock(cache_folder() / "compiling.lock", fallback_to_soft=False))
        yield


def _compile() -> None:
    with ExitStack() as waiting:
        if usable_cores() > 1:
            # Numba compiles on one thread only, so a second process puts about half into the cache meanwhile.
            command = [sys.executable, "-c", f"import {__name__}; {__name__}._hoist_and_book()"]
            with suppress(OSError):
                helper = subprocess.Popen(command, cwd=Path(__file__).parent.parent, stderr=subprocess.DEVNULL)
                waiting.enter_context(helper)
        _run_once(_construct_and_search)
    _hoist_and_book()
    mark_compiled()


def _control(looks_at_the_clock: int = 6) -> Control:
    """Returns a control that stops a search as soon as it has called all its kernels."""
    looks = count()
    return Control(inf, lambda: next(looks) >= looks_at_the_clock, lambda stage, fraction: None)


def _instance(steps: list[Step], after: Sequence[str] = ()) -> "Instance":
    """Returns a tiny instance without a lower bound, so that no search returns early."""
    from scheduler.construct.routing import load_in_order
    from scheduler.scoring.instance import Instance

    machines = [Machine("one"), Machine("other"), Machine("oven", kind="batch", capacity=1)]
    instance = Instance(
        Problem(machines, {"r": steps}, [Job("a", ["r"]), Job("b", ["r"], after=after)]), parse_objectives("makespan")
    )
    instance.offer(load_in_order(instance.shop, instance.job_order))
    instance.bounds[0] = -1
    return instance


def _construct_and_search() -> None:
    _construct_and_post()
    _search()


def _hoist_and_book() -> None:
    _run_once(_hoist)
    _run_once(_book)


def _construct_and_post() -> None:
    from scheduler.construct.insertion import insert_all
    from scheduler.construct.start import first_solution
    from scheduler.pcp.multi import multi_pcp
    from scheduler.timing.sequencing import NOTHING
    from scheduler.workbench.squeeze import Squeezer

    instance = _instance([Step({"one": 1}), Step({"other": 1}, max_wait=9)])
    insert_all(instance, _control())
    multi_pcp(instance, _control(), first_solution(instance, _control(), ["edd"]))
    Squeezer(instance.shop, NOTHING, NOTHING.job, instance.job_order).squeeze(NOTHING.option, 0, 0, False)
    _instance([Step({"one": 1})], after=["a"])


def _search() -> None:
    from scheduler.search.cooling import cool
    from scheduler.search.flow_shop import pack_stages
    from scheduler.search.relinking import relink

    instance = _instance([Step({"one": 1, "other": 1})])
    assert instance.best is not None
    relink(instance, _control(), instance.best)
    pack_stages(instance, _control(1), instance.best)
    cool(instance, _control(0), instance.best, by_operation=False)


def _book() -> None:
    from scheduler.construct.dispatch import best_of_rules
    from scheduler.search.with_needs.cooling import cool_with_needs
    from scheduler.timing.board import new_board
    from scheduler.workbench.replaying import rewind

    instance = _instance([Step({"oven": 1})])
    cool_with_needs(instance, _control(0), best_of_rules(instance, _control(), ["edd"]))
    rewind(instance.shop, new_board(instance.shop, 0, True, 1), 0)


def _hoist() -> None:
    from scheduler.hoist.beam import Beam, Pass
    from scheduler.hoist.best import Best
    from scheduler.hoist.track import earliest_starts

    best = Best(LineProblem(Line(["in", "tank", "out"], [[0] * 3] * 3, 1, 1), [LineJob("a", [Bath("tank", 1)])]))
    sequence = Beam(best).run(Pass(best.jobs, best.jobs.astype(float), (1, 0, 0)), _control(), "").sequence
    assert sequence is not None
    earliest_starts(best.track, sequence)
