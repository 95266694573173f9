"""When deadlines or pins are missed: find a schedule that keeps them, or a proof that there is none."""

from dataclasses import replace

import numpy as np

from scheduler.construct.start import first_solution
from scheduler.kernels.compiling import NEVER, Ints
from scheduler.model.parts import Job
from scheduler.pcp.complete import search_completely
from scheduler.pcp.posting import Outcome
from scheduler.pcp.strategy import Strategy
from scheduler.runtime.control import Control
from scheduler.scoring.bounds import earliest_ends
from scheduler.scoring.instance import Instance, Solution
from scheduler.scoring.loads import unavoidable_loads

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
        bool(overloaded_orders(instance))
        or _fails_even_alone(instance, control.share(0.3))
        or search_completely(instance, control, start, strategy) == Outcome.EXHAUSTED
    )


def orders_of(instance: Instance, jobs: Ints) -> list[str]:
    return list(dict.fromkeys(instance.problem.jobs[job].order for job in np.sort(jobs)))


def has_limits(job: Job) -> bool:
    return job.deadline is not None or bool(job.pins)


def overloaded_orders(instance: Instance) -> list[str]:
    """Orders that need more time than there is: one alone in the shop, or several on a set of machines."""
    shop, jobs = instance.shop, instance.shop.jobs
    if len(hopeless := np.flatnonzero(earliest_ends(shop) > jobs["deadline"])):
        return orders_of(instance, hopeless[:1])
    urgent = np.argsort(jobs["deadline"], kind="stable")[: np.count_nonzero(jobs["deadline"] < NEVER)]
    releases = np.unique(jobs["release"][urgent])
    for release in releases[:: len(releases) // _MOST_RELEASES + 1]:
        own = urgent[jobs["release"][urgent] >= release]
        open_time = np.array(
            [_open_time(instance, machine, release, jobs["deadline"][own]) for machine in range(len(shop.machines))]
        )
        for load in unavoidable_loads(shop):
            for last in np.flatnonzero(np.cumsum(load.work[own]) > open_time[load.machines].sum(axis=0))[:1]:
                return orders_of(instance, own[: last + 1][load.work[own[: last + 1]] > 0])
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
    jobs = [job for job in problem.jobs if has_limits(job)]
    if len(jobs) in (0, len(problem.jobs)):
        return False
    machines = [replace(machine, setups=()) for machine in problem.machines]
    easier = Instance(replace(problem, machines=machines, jobs=jobs), instance.objectives)
    start = first_solution(easier, control)
    return bool(start.excess) and search_completely(easier, control, start, Strategy()) == Outcome.EXHAUSTED
