"""When deadlines or pins are missed: prove that they must be, if that can be done, and find the orders to blame."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from scheduler.construct.start import first_solution
from scheduler.control import Control
from scheduler.pcp.complete import search_completely
from scheduler.pcp.posting import Outcome
from scheduler.pcp.strategy import Strategy
from scheduler.problem import Job, Problem
from scheduler.schedule import Conflict
from scheduler.timing.bounds import earliest_ends
from scheduler.timing.instance import Instance, Solution
from scheduler.timing.kernel import NEVER, Ints
from scheduler.timing.loads import unavoidable_loads

_SHARE_OF_TIME = 0.3
_MOST_RELEASES = 12


def feasible_start(instance: Instance, control: Control, strategy: Strategy | None = None) -> Solution:
    """A first solution. If it misses deadlines, some time goes into finding one that does not, or a proof."""
    start = first_solution(instance, control.share(0.8))
    if start.excess:
        settle_feasibility(instance, control.share(_SHARE_OF_TIME), start, strategy or Strategy())
    assert instance.best is not None
    return instance.best


def settle_feasibility(instance: Instance, control: Control, start: Solution, strategy: Strategy) -> None:
    """Offers a valid schedule, or marks the instance infeasible, or runs out of time."""
    instance.is_infeasible = (
        bool(_overloaded(instance))
        or _fails_even_alone(instance, control.share(0.3))
        or search_completely(instance, control, start, strategy) == Outcome.EXHAUSTED
    )


def find_conflict(instance: Instance, control: Control) -> Conflict:
    """For an instance whose best solution misses deadlines. A proved conflict is made as small as time allows."""
    assert instance.best is not None
    missed = _orders(instance, np.flatnonzero(instance.misses(instance.best.sequencing, instance.best.timing)))
    if not instance.is_infeasible:
        return Conflict(missed, False, missed)
    suspects = _overloaded(instance) or _orders(instance, np.flatnonzero(list(map(_has_limits, instance.problem.jobs))))
    for position, order in reversed(list(enumerate(sorted(suspects, key=lambda name: name not in missed)))):
        others = [name for name in suspects if name != order]
        if others and not control.should_stop():
            smaller = Instance(_with_limits_of(instance.problem, set(others)), instance.objectives)
            feasible_start(smaller, control.share(min(1, 3 / (position + 1))))
            suspects = others if smaller.is_infeasible else suspects
    return Conflict(suspects, True, list(dict.fromkeys([*suspects, *missed])))


def _orders(instance: Instance, jobs: Ints) -> list[str]:
    return list(dict.fromkeys(instance.problem.jobs[job].order for job in np.sort(jobs)))


def _has_limits(job: Job) -> bool:
    return job.deadline is not None or bool(job.pins)


def _with_limits_of(problem: Problem, orders: Collection[str]) -> Problem:
    jobs = [job if job.order in orders else replace(job, deadline=None, pins=()) for job in problem.jobs]
    return replace(problem, jobs=jobs)


def _overloaded(instance: Instance) -> list[str]:
    """Orders that need more time than there is: one alone in the shop, or several on a set of machines."""
    shop, jobs = instance.shop, instance.shop.jobs
    if len(hopeless := np.flatnonzero(earliest_ends(shop) > jobs["deadline"])):
        return _orders(instance, hopeless[:1])
    urgent = np.argsort(jobs["deadline"], kind="stable")[: np.count_nonzero(jobs["deadline"] < NEVER)]
    releases = np.unique(jobs["release"][urgent])
    for release in releases[:: len(releases) // _MOST_RELEASES + 1]:
        own = urgent[jobs["release"][urgent] >= release]
        open_time = np.array(
            [_open_time(instance, machine, release, jobs["deadline"][own]) for machine in range(len(shop.machines))]
        )
        for load in unavoidable_loads(shop):
            for last in np.flatnonzero(np.cumsum(load.work[own]) > open_time[load.machines].sum(axis=0))[:1]:
                return _orders(instance, own[: last + 1][load.work[own[: last + 1]] > 0])
    return []


def _open_time(instance: Instance, machine: int, begin: int, ends: Ints) -> Ints:
    calendar = instance.problem.machines[machine]
    begin = max(begin, calendar.available_from)
    starts, stops = np.maximum(np.array([(begin, begin), *calendar.breaks]), begin).T
    begun = np.searchsorted(starts, ends := np.maximum(ends, begin), side="right") - 1
    return ends - begin - np.cumsum(stops - starts)[begun] + np.maximum(stops[begun] - ends, 0)


def _fails_even_alone(instance: Instance, control: Control) -> bool:
    """Without the jobs that have no deadline or pin. Setups go too, since such a job might have shortened one."""
    problem = instance.problem
    jobs = [job for job in problem.jobs if _has_limits(job)]
    if len(jobs) in (0, len(problem.jobs)):
        return False
    machines = [replace(machine, setups=()) for machine in problem.machines]
    easier = Instance(replace(problem, machines=machines, jobs=jobs), instance.objectives)
    start = first_solution(easier, control)
    return bool(start.excess) and search_completely(easier, control, start, Strategy()) == Outcome.EXHAUSTED
