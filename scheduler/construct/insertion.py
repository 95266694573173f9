"""The heuristic inserting algorithm, HIA (Kulcsár & Erdélyi 2006, section 3.5).

Pallets are placed one at a time. Each tries every route, every combination of machines and every position between
lots on its first machine, and keeps the best; of equals, the first tried. The candidates form a tree, one level for
each step, so those that begin alike share the work of re-timing the shop.

The model has no links between jobs. Parts go in first, with the due times and weights that their parents give them. A
parent is then ready when its parts end at that point; whatever delays them later is allowed for only at the end.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scheduler.construct.dispatch import dispatch
from scheduler.construct.fifo import Fifo, front_of, hand_over, keep, list_after, new_fifo, save, settle, undo
from scheduler.kernels.compiling import (
    NEVER,
    NONE,
    Floats,
    Ints,
    Record,
    Records,
    as_int64,
    inlined,
    kernel,
    record_type,
)
from scheduler.runtime.control import Control
from scheduler.scoring.goal import Goal, figure, index_goal, score
from scheduler.scoring.instance import Instance
from scheduler.timing.after import parts_first
from scheduler.timing.joins import parents_of, parts_of
from scheduler.timing.placing import is_unlimited, ready_at, setting_of, setup_from, setup_time
from scheduler.timing.sequencing import Sequencing
from scheduler.timing.shop import Shop, most_operations, with_loads_as_queues, without_pin_times

LEVEL = record_type("option last_option saved setup_total best_option", real="bound")
SEARCH = record_type("rank job arrival base first_step depth position best_position best_steps")
_WORK_A_SLICE = 2_000_000


class Tree(NamedTuple):
    """The state of the search for one pallet's place, which can be paused and resumed.

    search: one record. The pallet is the `rank`-th, and its steps are the operations from `base` on. `position`
        indexes `positions`, the operations behind which the first step may be listed.
    levels: for each step, the option being tried and the tally to undo to. `bound` is the first objective's score
        with the pallet's last step left out, and its end as early as conceivable.
    best: the scores of the best candidate so far.
    """

    search: Records
    levels: Records
    positions: Ints
    best: Floats


def insert_all(instance: Instance, control: Control, is_silent: bool = False) -> None:
    """Inserts every pallet, and offers the result.

    If it is stopped, the remaining pallets are dispatched behind the others. A note says so unless it `is_silent`.
    """
    shop = with_loads_as_queues(without_pin_times(instance.shop))
    jobs = instance.job_order[parts_first(shop, instance.job_order, pulls_parts=True)]
    goal = _goal_with_urgent_parts(instance, jobs) if len(shop.joins.ranges) else instance.goal
    fifo = new_fifo(shop, instance.flow, most_operations(shop), _most_frames(shop))
    levels = np.zeros(shop.jobs["most_steps"].max(), LEVEL)
    tree = Tree(np.zeros(1, SEARCH), levels, np.empty(len(jobs) + 1, np.int64), np.empty(len(instance.objectives)))
    placed = 0
    while placed < len(jobs) and _insert(shop, goal, fifo, tree, placed, control):
        placed += 1
        control.report("Inserting pallets", (placed / len(jobs)) ** 2)

    undo(fifo, 0, 0)
    operations = fifo.operations[: fifo.tally[0]["placed"]]
    operations = operations[np.argsort(_keys_behind_parts(shop, fifo, operations), kind="stable")]
    sequencing = Sequencing(operations["job"].astype(np.int64), operations["option"].astype(np.int64))
    if placed < len(jobs) and not is_silent:
        instance.notes.append(
            f"Insertion {control.why_stopped()} after {placed:,} of {len(jobs):,} pallets; "
            "the rest were placed quickly, by earliest due date."
        )
    whole = dispatch(instance.shop, "edd", jobs[placed:], after=sequencing)
    assert whole is not None
    instance.offer(whole)


def _goal_with_urgent_parts(instance: Instance, job_order: Ints) -> Goal:
    """Returns the goal in which a part's end stands for its parents' ends."""
    records = instance.shop.jobs
    urgencies = records[["feeds_to", "needed_by", "weight"]].tolist()
    jobs = [
        replace(job, due=None if needed_by == NEVER else needed_by, weight=weight) if is_part else job
        for job, (is_part, needed_by, weight) in zip(instance.problem.jobs, urgencies, strict=True)
    ]
    goal = index_goal(jobs, instance.objectives, job_order)
    for objective, entries in zip(instance.objectives, goal.entries, strict=True):
        if objective.measure and objective.measure.origin == "zero":
            entries["origin"] -= records["tail"][job_order]
    return goal


def _keys_behind_parts(shop: Shop, fifo: Fifo, operations: Records) -> Ints:
    """Returns the operations' keys, with each parent's put off by as much as its parts have come to end later."""
    begins, delays = np.full(len(shop.jobs), NEVER), np.zeros(len(shop.jobs), np.int64)
    np.minimum.at(begins, operations["job"], operations["key"])
    for join in range(len(shop.joins.ranges)):
        parts, parents = parts_of(shop.joins, join), parents_of(shop.joins, join)
        delays[parents] = np.maximum(0, (fifo.job_end[parts] + delays[parts]).max() - begins[parents])
    return operations["key"] + delays[operations["job"]]


def _most_frames(shop: Shop) -> int:
    """Counts the levels of undo needed: one for each step with a choice of machines, and one more."""
    has_choice = shop.steps["options_to"] - shop.steps["options_from"] > 1
    first_steps = np.arange(len(shop.steps)) - shop.steps["number"]  # a pinned job has its own copy of its route
    return int(np.bincount(first_steps, has_choice).max()) + 1


def _insert(shop: Shop, goal: Goal, fifo: Fifo, tree: Tree, rank: int, control: Control) -> bool:
    """Inserts the `rank`-th pallet at its best place. Returns False if it was stopped first."""
    job = goal.entries["job"][0, rank]
    arrival, join = shop.jobs["release"][job], shop.jobs["join"][job]
    if join != NONE:
        arrival = max(arrival, fifo.job_end[parts_of(shop.joins, join)].max())
    tree.search[0] = (rank, job, arrival, fifo.tally[0]["placed"], 0, 0, 0, 0, 0)
    for first_step in shop.routes[shop.jobs[job]["routes_from"] : shop.jobs[job]["routes_to"]]:
        _begin_route(shop, fifo, tree, first_step)
        is_done = False
        while not is_done:
            if control.should_stop():
                return False
            is_done = _explore(shop, goal, fifo, tree, _WORK_A_SLICE)
    _keep_best(shop, fifo, tree)
    return True


@kernel
def _begin_route(shop: Shop, fifo: Fifo, tree: Tree, first_step: int) -> None:
    search = tree.search[0]
    search.first_step, search.depth, search.position = first_step, 0, 0
    _open_level(shop, fifo, tree, 0)


@inlined
def _open_level(shop: Shop, fifo: Fifo, tree: Tree, depth: int) -> None:
    level, step = tree.levels[depth], shop.steps[tree.search[0].first_step + depth]
    level.option, level.last_option = step.options_from - 1, step.options_to - 1
    level.saved, level.setup_total, level.bound = fifo.tally[0].saved, fifo.tally[0].setup_total, -np.inf


@kernel
def _explore(shop: Shop, goal: Goal, fifo: Fifo, tree: Tree, budget: int) -> bool:
    """Tries the route's candidates depth first, until the budget is spent. Returns True once all are tried."""
    search, tally = tree.search[0], fifo.tally[0]
    tally.work = 0
    while tally.work < budget:
        depth = search.depth
        level, step = tree.levels[depth], shop.steps[search.first_step + depth]
        if tally.saved > level.saved:
            undo(fifo, level.saved, level.setup_total)
        if not _next_choice(shop, fifo, tree):
            if depth == 0:
                return True
            search.depth -= 1
            continue
        tally.work += 4
        _add_step(shop, fifo, tree, depth, level.option, tree.positions[search.position])
        if step.steps_after == 0:
            if not _cannot_win(shop, fifo, tree, level):
                settle(shop, fifo)
                _judge(goal, fifo, tree)
        elif not _has_choice(shop.steps[search.first_step + depth + 1]):
            search.depth += 1
            _open_level(shop, fifo, tree, search.depth)
        else:
            settle(shop, fifo)
            _descend(shop, goal, fifo, tree, fifo.operations[search.base + depth].end + step.least_after)
    return False


@inlined
def _has_choice(step: Record) -> bool:
    return step.options_to - step.options_from > 1


@inlined
def _next_choice(shop: Shop, fifo: Fifo, tree: Tree) -> bool:
    """Steps to the next candidate, if any. Machines go fastest first, and positions from the back to the front."""
    search = tree.search[0]
    level = tree.levels[search.depth]
    if search.depth == 0 and search.position > 0:
        search.position -= 1
        return True
    if level.option == level.last_option:
        return False
    level.option += 1
    if search.depth == 0:
        search.position = _find_positions(shop, fifo, shop.options[level.option].machine, tree.positions) - 1
    return True


@inlined
def _find_positions(shop: Shop, fifo: Fifo, machine: int, positions: Ints) -> int:
    """Lists where a pallet may go: at the front of the machine's list, or behind any lot. Returns the count."""
    positions[0] = front_of(fifo, machine)
    count, index = 1, fifo.operations[positions[0]].next_listed
    while index != NONE:
        behind = fifo.operations[index].next_listed
        if (
            behind == NONE
            or shop.jobs[fifo.operations[behind].job].order != shop.jobs[fifo.operations[index].job].order
        ):
            positions[count] = index
            count += 1
        index = behind
    return count


@kernel
def _add_step(shop: Shop, fifo: Fifo, tree: Tree, depth: int, option: int, listed_after: int) -> None:
    search, chosen = tree.search[0], shop.options[option]
    index, step = search.base + depth, shop.steps[chosen.step]
    opens_frame = depth == 0 or _has_choice(step)
    fifo.tally[0].frame = depth + 1 if opens_frame else fifo.operations[index - 1].saved_in
    save(fifo, index)
    operation = fifo.operations[index]
    operation.job, operation.option, operation.ends_job = search.job, option, step.steps_after == 0
    operation.machine, operation.duration = chosen.machine, 0 if is_unlimited(shop, option) else chosen.duration
    operation.end = operation.key = -NEVER
    if depth == 0:
        operation.ready = ready_at(shop, chosen.step, search.arrival)
        list_after(fifo, index, listed_after)
        return
    save(fifo, index - 1)
    fifo.operations[index - 1].has_next = True
    if opens_frame:  # otherwise the step before is not timed yet, and hands over when it is
        hand_over(shop, fifo, index - 1)


@inlined
def _descend(shop: Shop, goal: Goal, fifo: Fifo, tree: Tree, earliest_end: int) -> None:
    """Goes on to the next step, unless the pallet's own lateness is already too high: later steps cannot lower it."""
    search, term, entry = tree.search[0], goal.terms[0], goal.entries[0, tree.search[0].rank]
    is_bounded = term.is_regular and search.best_steps > 0
    others_only_add = term.is_max or term.least == 0
    if is_bounded and entry.counts and others_only_add and _loses(tree, figure(term, entry, earliest_end)):
        return
    search.depth += 1
    _open_level(shop, fifo, tree, search.depth)
    if is_bounded and shop.steps[search.first_step + search.depth].steps_after == 0:
        fifo.job_end[search.job] = earliest_end
        tree.levels[search.depth].bound = score(goal, 0, fifo.job_end, 0, search.rank + 1)
        fifo.tally[0].work += search.rank // 8


@inlined
def _loses(tree: Tree, bound: float) -> bool:
    return bound > tree.best[0] or (bound == tree.best[0] and len(tree.best) == 1)


@inlined
def _cannot_win(shop: Shop, fifo: Fifo, tree: Tree, level: Record) -> bool:
    """Prunes a candidate before timing it: True if the level's bound loses and no other pallet can end sooner.

    Adding work can make others end sooner: a delay upstream can let a pallet overtake, and a step put between two
    others can replace one long setup by two short ones.
    """
    search = tree.search[0]
    operation = fifo.operations[search.base + search.depth]
    machine = as_int64(operation.machine)
    if level.bound == -np.inf or not _loses(tree, level.bound) or not fifo.lanes[machine].is_last:
        return False
    ahead, behind = fifo.operations[operation.before], fifo.operations[operation.after]
    if behind.key == NEVER:
        return True
    setting = setting_of(shop, search.job, as_int64(operation.option))
    in_between = setup_time(shop.setups, machine, setting, as_int64(behind.leaves.setting))
    if not setup_from(shop, as_int64(behind.job), as_int64(behind.option)):  # else the new step may fill idle time
        in_between += setup_time(shop.setups, machine, as_int64(ahead.leaves.setting), setting) + operation.duration
    return in_between >= behind.setup


@inlined
def _judge(goal: Goal, fifo: Fifo, tree: Tree) -> None:
    """Keeps the timed candidate if it is the best so far. Stops scoring as soon as it has lost."""
    search, tally = tree.search[0], fifo.tally[0]
    wins = search.best_steps == 0
    for term in range(len(tree.best)):
        value = score(goal, term, fifo.job_end, tally.setup_total, search.rank + 1)
        tally.work += search.rank // 8
        if not wins and value > tree.best[term]:
            return
        wins = wins or value < tree.best[term]
        tree.best[term] = value
    if wins:
        search.best_steps, search.best_position = search.depth + 1, tree.positions[search.position]
        for depth in range(search.best_steps):
            tree.levels[depth].best_option = tree.levels[depth].option


@kernel
def _keep_best(shop: Shop, fifo: Fifo, tree: Tree) -> None:
    search = tree.search[0]
    for depth in range(search.best_steps):
        option = tree.levels[depth].best_option
        if _has_choice(shop.steps[shop.options[option].step]):
            settle(shop, fifo)
        _add_step(shop, fifo, tree, depth, option, search.best_position)
    settle(shop, fifo)
    keep(fifo, search.base + search.best_steps)
