"""`auto`: a valid schedule at once, then the searches that suit the problem's structure."""

import numpy as np

from scheduler.construct.insertion import insert_all
from scheduler.construct.routing import load_in_order
from scheduler.pcp.feasibility import feasible_start
from scheduler.pcp.multi import multi_pcp
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance, Solution
from scheduler.search.cooling import cool
from scheduler.search.flow_shop import has_equal_stages, pack_stages
from scheduler.search.relinking import is_plain_makespan, relink
from scheduler.timing.shop import most_operations

_SMALL = 300  # operations
_FEW_JOBS = 150  # insertion is quick with no more


def auto(instance: Instance, control: Control) -> None:
    """Each search starts from the best schedule so far. Time that one does not use goes to the next."""
    instance.offer(load_in_order(instance.shop, instance.job_order))
    control.report("A first plan", 0)
    feasible_start(instance, control.share(0.5))
    is_small = most_operations(instance.shop) <= _SMALL
    if len(instance.shop.jobs) <= _FEW_JOBS and not instance.is_settled():
        insert_all(instance, control.share(0.02), is_silent=True)
    if is_small and not instance.is_settled():
        multi_pcp(instance, control.share(0.03), _best(instance), patience=20)
    if instance.is_settled():
        return
    if is_plain_makespan(instance):
        _shorten(instance, control)
    else:
        _anneal(instance, control, is_small)


def _shorten(instance: Instance, control: Control) -> None:
    has_more_to_do = len(instance.objectives) > 1 or np.bincount(instance.shop.jobs["order"]).max() > 1
    first = control.share(0.75 if has_more_to_do else 1)
    if has_equal_stages(instance):
        pack_stages(instance, first.share(0.93), _best(instance))
    relink(instance, first.share(1 if instance.has_alternatives else 0.93), _best(instance))
    if not instance.has_alternatives and not instance.meets_first_bound():
        multi_pcp(instance, first, _best(instance))
    if has_more_to_do:
        cool(instance, control, _best(instance), by_operation=True)


def _anneal(instance: Instance, control: Control, is_small: bool) -> None:
    """A list of jobs is quick to search but cannot state every schedule, so the other searches follow it."""
    has_loops, has_steps = instance.flow.has_loops, instance.shop.jobs["most_steps"].max() > 1
    if not has_loops or (instance.has_max_waits and instance.has_alternatives):
        share = 1 if not has_steps else 0.4 if has_loops else 0.6 if is_small else 0.85
        cool(instance, control.share(share), _best(instance), by_operation=False)
    if has_steps and (is_small or has_loops) and not instance.has_max_waits and not instance.is_settled():
        cool(instance, control.share(0.6), _best(instance), by_operation=True)
    multi_pcp(instance, control, _best(instance))


def _best(instance: Instance) -> Solution:
    assert instance.best is not None
    return instance.best
