"""`auto`: the best of the dispatch rules, heuristic insertion and Multi-PCP."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from scheduler.construct.dispatch import best_of_rules
from scheduler.construct.insertion import insert_all
from scheduler.construct.rules import RULES
from scheduler.control import Control
from scheduler.pcp.multi import multi_pcp
from scheduler.timing.instance import Instance

_INSERTION_SHARE = 0.6


def auto(instance: Instance, control: Control) -> None:
    dispatched = best_of_rules(instance, control, RULES)
    if instance.is_solved():
        return
    first_part = control.share(_INSERTION_SHARE)
    if control.workers > 1:
        silent = replace(first_part, report=lambda stage, fraction: None)
        with ThreadPoolExecutor(1) as pool:
            resequencing = pool.submit(multi_pcp, instance, silent, dispatched)
            inserted = insert_all(instance, first_part)
            resequenced = resequencing.result()
    else:
        inserted = insert_all(instance, first_part.share(0.7))
        resequenced = multi_pcp(instance, first_part, dispatched)
    if resequenced.rank <= inserted.rank:
        instance.notes.clear()  # how far insertion got is no news if its schedule is not used
    for start in sorted((inserted, resequenced), key=lambda solution: solution.rank):
        multi_pcp(instance, control, start)
