"""`auto`: makes a valid schedule at once, then runs the searches that suit the problem's structure."""

from dataclasses import dataclass

import numpy as np

from scheduler.construct.insertion import insert_all
from scheduler.construct.routing import load_in_order
from scheduler.model import support
from scheduler.pcp.feasibility import feasible_start
from scheduler.pcp.multi import PARAMS as POSTING
from scheduler.pcp.multi import multi_pcp
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance, Solution
from scheduler.search.cooling import cool
from scheduler.search.flow_shop import has_equal_stages, pack_stages
from scheduler.search.relinking import relink, suits_tabu_search
from scheduler.search.with_needs.stages import search_with_needs
from scheduler.timing.shop import has_needs, most_operations


@dataclass(frozen=True)
class AutoParams:
    """Which searches run, and for how long. Each share is of the time that is left when its search begins."""

    first_plan_share: float = 0.5
    most_jobs_to_insert: int = 150
    """With more jobs, insertion would not finish in its share."""
    insertion_share: float = 0.02
    small: int = 300
    """A problem with at most this many operations is small. It gets an opening of Multi-PCP, which may solve it."""
    opening_share: float = 0.03
    opening_patience: int = 20

    makespan_share: float = 0.75
    """For the makespan alone, if there are further objectives to lower or lots to keep together afterwards."""
    stages_share: float = 0.93
    """For packing stages; tabu search gets the rest."""
    tabu_share: float = 0.93
    """For tabu search in a job shop; Multi-PCP gets the rest, since it can prove a makespan optimal."""

    job_list_share: float = 0.85
    job_list_share_if_small: float = 0.6
    job_list_share_with_loops: float = 0.4
    operation_list_share: float = 0.6
    """The shares for annealing. Multi-PCP gets the rest."""


PARAMS = AutoParams()


def auto(instance: Instance, control: Control) -> None:
    """Each search starts from the best schedule so far. Time that one does not use goes to the next."""
    instance.offer(load_in_order(instance.shop, instance.job_order))
    control.report("A first plan", 0)
    if has_needs(instance.shop):
        search_with_needs(instance, control)
        return
    if instance.rules <= support.DISPATCHING:
        feasible_start(instance, control.share(PARAMS.first_plan_share))
    is_small = most_operations(instance.shop) <= PARAMS.small
    can_insert = instance.rules <= support.INSERTION and len(instance.shop.jobs) <= PARAMS.most_jobs_to_insert
    if can_insert and not instance.is_settled():
        insert_all(instance, control.share(PARAMS.insertion_share), is_silent=True)
    if is_small and not instance.is_settled():
        _post(instance, control.share(PARAMS.opening_share), PARAMS.opening_patience)
    if instance.is_settled():
        return
    if suits_tabu_search(instance):
        _shorten_makespan(instance, control)
    else:
        _search_in_general(instance, control, is_small)


def _shorten_makespan(instance: Instance, control: Control) -> None:
    has_more_to_do = len(instance.objectives) > 1 or np.bincount(instance.shop.jobs["order"]).max() > 1
    first = control.share(PARAMS.makespan_share if has_more_to_do else 1)
    if has_equal_stages(instance):
        pack_stages(instance, first.share(PARAMS.stages_share), _best(instance))
    relink(instance, first.share(1 if instance.has_alternatives else PARAMS.tabu_share), _best(instance))
    if not instance.has_alternatives and not instance.meets_first_bound():
        _post(instance, first)
    if has_more_to_do:
        _anneal(instance, control, by_operation=True)


def _search_in_general(instance: Instance, control: Control, is_small: bool) -> None:
    """A list of jobs is quick to search but cannot state every schedule, so the other searches follow it."""
    has_loops, has_steps = instance.flow.has_loops, instance.shop.jobs["most_steps"].max() > 1
    if not has_loops or (instance.has_max_waits and instance.has_alternatives):
        share = PARAMS.job_list_share_if_small if is_small else PARAMS.job_list_share
        share = PARAMS.job_list_share_with_loops if has_loops else share
        _anneal(instance, control.share(share if has_steps else 1), by_operation=False)
    if has_steps and (is_small or has_loops) and not instance.has_max_waits and not instance.is_settled():
        _anneal(instance, control.share(PARAMS.operation_list_share), by_operation=True)
    _post(instance, control)


def _anneal(instance: Instance, control: Control, by_operation: bool) -> None:
    if instance.rules <= support.LIST_ANNEALING:
        cool(instance, control, _best(instance), by_operation)


def _post(instance: Instance, control: Control, patience: int = POSTING.patience) -> None:
    if instance.rules <= support.POSTING:
        multi_pcp(instance, control, _best(instance), patience)


def _best(instance: Instance) -> Solution:
    assert instance.best is not None
    return instance.best
