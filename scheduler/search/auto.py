"""`auto`: the best of the dispatch rules, heuristic insertion and Multi-PCP."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from scheduler.construct.insertion import insert_all
from scheduler.control import Control
from scheduler.pcp.conflicts import feasible_start
from scheduler.pcp.multi import multi_pcp
from scheduler.timing.instance import Instance, Solution

_INSERTION_SHARE = 0.6


def auto(instance: Instance, control: Control) -> None:
    start = feasible_start(instance, control)
    if instance.is_settled():
        return
    if not instance.has_max_waits:
        start = _with_insertion(instance, control.share(_INSERTION_SHARE), start)
    multi_pcp(instance, control, start)


def _with_insertion(instance: Instance, control: Control, start: Solution) -> Solution:
    """Insertion uses one core. Multi-PCP works on the start with the others, until insertion is done."""
    with ThreadPoolExecutor(1) as pool:
        insertion = pool.submit(insert_all, instance, control)
        if control.workers > 1:
            beside = replace(
                control, workers=control.workers - 1, stop=insertion.done, report=lambda stage, fraction: None
            )
            start = multi_pcp(instance, beside, start)
        inserted = insertion.result()
    if start.rank <= inserted.rank:
        instance.notes.clear()  # how far insertion got is no news if its schedule is not used
    return min(start, inserted, key=lambda solution: solution.rank)
