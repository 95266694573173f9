"""Finds a schedule that keeps the deadlines and pins, or a proof that there is none."""

from dataclasses import dataclass, replace

import numpy as np

from scheduler.construct.start import first_solution
from scheduler.kernels.compiling import NEVER, Ints
from scheduler.model import support
from scheduler.model.links import with_all_parts
from scheduler.model.parts import Job
from scheduler.model.relaxing import without_resources
from scheduler.model.rules import RESOURCE_RULES
from scheduler.pcp.complete import search_completely
from scheduler.pcp.posting import Outcome
from scheduler.pcp.strategy import Strategy
from scheduler.runtime.control import Control
from scheduler.scoring.bounds import earliest_ends
from scheduler.scoring.instance import Instance, Solution
from scheduler.scoring.resource_bounds import worst_overload
from scheduler.scoring.workloads import unavoidable_workloads
from scheduler.timing.in_bulk import working_times
from scheduler.timing.shop import Shop


@dataclass(frozen=True)
class FeasibilityParams:
    """Each share is of the time that is left when its stage begins."""

    construction_share: float = 0.8
    search_share: float = 0.3
    """For the search for a valid schedule or a proof, if construction has not found one."""
    subset_share: float = 0.3
    """Within that search, for the attempt at a proof on the jobs with limits alone."""
    most_releases: int = 12
    """The test for overload begins at about this many different release times."""


PARAMS = FeasibilityParams()


def feasible_start(instance: Instance, control: Control, strategy: Strategy | None = None) -> Solution:
    """Returns a first solution. If it misses a limit, looks for a valid one, or a proof that none exists."""
    start = first_solution(instance, control.share(PARAMS.construction_share))
    if start.excess:
        settle_feasibility(instance, control.share(PARAMS.search_share), start, strategy or Strategy())
    assert instance.best is not None
    return instance.best


def settle_feasibility(instance: Instance, control: Control, start: Solution, strategy: Strategy) -> None:
    """Offers a valid schedule, or marks the instance infeasible, or runs out of time."""
    instance.is_infeasible = (
        bool(overloaded_orders(instance))
        or _fails_even_alone(instance, control.share(PARAMS.subset_share))
        or search_completely(instance, control, start, strategy) == Outcome.EXHAUSTED
    )


def orders_of(instance: Instance, jobs: Ints) -> list[str]:
    return list(dict.fromkeys(instance.problem.jobs[job].order for job in np.sort(jobs)))


def has_limits(job: Job) -> bool:
    return job.deadline is not None or bool(job.pins)


def overloaded_orders(instance: Instance) -> list[str]:
    """Returns orders that need more time than there is: one alone in the shop, or several on machines or resources."""
    if not instance.rules <= support.OVERLOAD_PROOF:
        return []
    shop, jobs = instance.shop, instance.shop.jobs
    if len(hopeless := np.flatnonzero(earliest_ends(instance.problem, shop, instance.rules) > jobs["deadline"])):
        listed, late = instance.problem.jobs, hopeless[0]
        before = with_all_parts(listed, [listed[late].name])  # a part's pin may be what holds the job up
        pinned = [index for index, job in enumerate(listed) if job.pins and job.name in before]
        return orders_of(instance, np.array([late, *pinned]))
    urgent = np.argsort(jobs["deadline"], kind="stable")[: np.count_nonzero(jobs["deadline"] < NEVER)]
    releases = np.unique(jobs["release"][urgent])
    for release in releases[:: len(releases) // PARAMS.most_releases + 1]:
        own = urgent[jobs["release"][urgent] >= release]
        open_time = np.array(
            [_open_time(shop, machine, release, jobs["deadline"][own]) for machine in range(len(shop.machines))]
        )
        for each in unavoidable_workloads(shop):
            for last in np.flatnonzero(np.cumsum(each.work[own]) > open_time[each.machines].sum(axis=0))[:1]:
                return orders_of(instance, own[: last + 1][each.work[own[: last + 1]] > 0])
    if instance.rules & RESOURCE_RULES:
        deadlines = dict(zip(urgent.tolist(), jobs["deadline"][urgent].tolist(), strict=True))
        overload = worst_overload(instance.problem, jobs["release"].tolist(), deadlines)
        if overload and overload.lateness > 0:
            return orders_of(instance, np.array(overload.jobs))
    return []


def _open_time(shop: Shop, machine: int, begin: int, ends: Ints) -> Ints:
    """Returns how long the machine can work between `begin` and each of `ends`."""
    begin = max(begin, shop.machines["free"][machine])
    moments = np.maximum(np.r_[begin, ends], begin)
    working = working_times(shop, np.full(len(moments), machine), moments)
    return working[1:] - working[0]


def _fails_even_alone(instance: Instance, control: Control) -> bool:
    """Tries a proof on just the jobs with deadlines or pins, and their parts.

    Setups are dropped, as another job may shorten one. So are the resource rules, which the search cannot reason about.
    """
    problem = instance.problem
    names = with_all_parts(problem.jobs, (job.name for job in problem.jobs if has_limits(job)))
    jobs = [job for job in problem.jobs if job.name in names]
    has_resources = bool(instance.rules & RESOURCE_RULES)
    is_easier = has_resources or len(jobs) < len(problem.jobs)
    if not jobs or not is_easier or not instance.rules - RESOURCE_RULES <= support.SUBSET_PROOF:
        return False
    machines = [replace(machine, setups=()) for machine in problem.machines]
    problem = replace(problem, machines=machines, jobs=jobs)
    easier = Instance(without_resources(problem) if has_resources else problem, instance.objectives)
    start = first_solution(easier, control)
    return bool(start.excess) and search_completely(easier, control, start, Strategy()) == Outcome.EXHAUSTED
