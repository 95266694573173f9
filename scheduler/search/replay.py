"""Playing a changed list of jobs again: only from the first change, and only as far as it takes to judge it.

The state of the machines is kept at marks along the list. If it is the same as before at a mark past the change, the
rest is too. Otherwise each machine has a *price* there: the weight of the late orders that a delay on it would pass on
to. Prices give the change's effect on the rest of the list to first order, and most changes are dropped on that alone.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NONE, Ints, Record, Records, as_int64, helper, inlined, record_type
from scheduler.scoring.goal import ENTRY, Goal, figure
from scheduler.search.lists import LANE, SUMS, JobList, play_job, step_count
from scheduler.timing.setups import setup_time
from scheduler.timing.shop import Shop
from scheduler.timing.working_time import to_working

PRICE = record_type("next_product", real="price")
GROUP = record_type("first last worst_job trial_number has_seen_worst", real="value trial_value")
STATE = record_type("priced_term trial_number played_to work", real="term_weight setup_weight busy_weight")
SPACING = 8


class Replay(NamedTuple):
    """lanes, sums: at each mark, as kept [0] and as tried [1].
    job_end, held: as kept.
    entries, group_of: by job, its entry in the priced term and its group there.
    groups: each one's range of the term's entries; its kept `value`, which is that of its `worst_job`; and the worst
        met so far in a trial.
    """

    lanes: Records
    sums: Records
    prices: Records
    job_end: Ints
    held: Ints
    entries: Records
    group_of: Ints
    groups: Records
    state: Records


def new_replay(shop: Shop, jobs: JobList) -> Replay:
    count, machines = len(jobs.job_end), len(jobs.lanes)
    marks = -(-count // SPACING) + 1
    replay = Replay(
        np.zeros((marks, 2, machines), LANE),
        np.zeros((marks, 2), SUMS),
        np.zeros((marks, machines), PRICE),
        job_end=np.zeros(count, np.int64),
        held=np.zeros(count, np.int64),
        entries=np.zeros(count, ENTRY),
        group_of=np.zeros(count, np.int64),
        groups=np.zeros(count, GROUP),
        state=np.zeros(1, STATE),
    )
    first_lanes = replay.lanes[0, 0]
    first_lanes["free"], first_lanes["product"] = shop.machines["available_from"], shop.machines["initial_product"]
    first_lanes["order"] = replay.prices["next_product"] = replay.state["priced_term"] = NONE
    return replay


def set_prices(replay: Replay, goal: Goal, term: int, weights: tuple[float, float, float]) -> None:
    """`term` is a sum that rises with the jobs' ends, or `NONE`. `weights` are its, the setups' and the busy time's."""
    replay.state[0] = (term, replay.state[0]["trial_number"], 0, 0, *weights)
    if term != NONE:
        entries = goal.entries[term]
        replay.entries[entries["job"]] = entries
        replay.entries["weight"] *= replay.entries["counts"]
        replay.group_of[entries["job"]] = np.cumsum(entries["closes_group"]) - entries["closes_group"]
        lasts = np.flatnonzero(entries["closes_group"]) + 1
        replay.groups["first"][: len(lasts)], replay.groups["last"][: len(lasts)] = np.r_[0, lasts[:-1]], lasts


@inlined
def _copy_lanes(source: Records, target: Records) -> None:
    for machine in range(len(source)):
        target[machine] = source[machine]


@inlined
def try_change(shop: Shop, goal: Goal, jobs: JobList, replay: Replay, first: int, last: int, allowance: float) -> bool:
    """Play the list from `first` on. False as soon as it seems to cost more than `allowance` beyond the kept list."""
    state, count, mark = replay.state[0], len(jobs.entries), first // SPACING
    _copy_lanes(replay.lanes[mark, 0], jobs.lanes)
    jobs.sums[0] = replay.sums[mark, 0]
    state.trial_number += 1
    rise, next_look, gap = 0.0, -(-last // SPACING), 1
    while mark * SPACING < count:
        state.played_to = min(count, (mark + 1) * SPACING)
        for job in jobs.entries[mark * SPACING : state.played_to]:
            play_job(shop, jobs, job)
            if state.priced_term != NONE:
                rise += _rise_by(goal, replay, job, jobs.job_end[job])
        state.work += SPACING * jobs.choices.shape[1]
        mark += 1
        _copy_lanes(jobs.lanes, replay.lanes[mark, 1])
        replay.sums[mark, 1] = jobs.sums[0]
        if mark == next_look and state.played_to < count:
            next_look, gap = mark + gap, 2 * gap
            is_same, rest = _compare_at(shop, jobs, replay, mark)
            if state.priced_term != NONE and state.term_weight * rise + rest > allowance:
                return False
            if is_same:
                _add_difference(jobs.sums[0], replay.sums[len(replay.prices) - 1, 0], replay.sums[mark, 0])
                return True
    return True


@inlined
def _add_difference(sums: Record, plus: Record, minus: Record) -> None:
    sums.setup, sums.busy = sums.setup + plus.setup - minus.setup, sums.busy + plus.busy - minus.busy
    sums.batches += plus.batches - minus.batches
    sums.overrun += plus.overrun - minus.overrun


@inlined
def _rise_by(goal: Goal, replay: Replay, job: int, end: int) -> float:
    """How the job's new end changes its group's rise. A group falls only once its worst job has been played."""
    group, state = replay.groups[replay.group_of[job]], replay.state[0]
    if group.trial_number != state.trial_number:
        group.trial_number, group.has_seen_worst, group.trial_value = state.trial_number, False, -np.inf
    before = group.trial_value if group.has_seen_worst else max(group.trial_value, group.value)
    group.trial_value = max(group.trial_value, figure(goal.terms[state.priced_term], replay.entries[job], end))
    group.has_seen_worst |= job == group.worst_job
    return (group.trial_value if group.has_seen_worst else max(group.trial_value, group.value)) - before


@inlined
def _compare_at(shop: Shop, jobs: JobList, replay: Replay, mark: int) -> tuple[bool, float]:
    """Whether the machines are as they were, and what the difference is likely to cost from here on."""
    state, is_same = replay.state[0], True
    sums, old_sums = jobs.sums[0], replay.sums[mark, 0]
    cost = state.busy_weight * (sums.busy - old_sums.busy) + state.setup_weight * (sums.setup - old_sums.setup)
    for machine in range(len(jobs.lanes)):
        new, old, ahead = jobs.lanes[machine], replay.lanes[mark, 0, machine], replay.prices[mark, machine]
        if new.free != old.free or new.order != old.order or new.product != old.product:
            is_same = False
            if ahead.next_product != NONE and state.priced_term != NONE:
                setup = setup_time(shop.setups, machine, new.product, ahead.next_product)
                setup -= setup_time(shop.setups, machine, old.product, ahead.next_product)
                delay = to_working(shop.calendars, machine, new.free) - to_working(shop.calendars, machine, old.free)
                cost += (
                    state.term_weight * ahead.price * (delay + setup) + (state.busy_weight + state.setup_weight) * setup
                )
    return is_same, cost


@inlined
def drop_trial(jobs: JobList, replay: Replay, first: int) -> None:
    for job in jobs.entries[first - first % SPACING : replay.state[0].played_to]:
        jobs.job_end[job] = replay.job_end[job]


@helper
def keep_trial(shop: Shop, goal: Goal, jobs: JobList, replay: Replay, first: int) -> None:
    state, first_mark = replay.state[0], first // SPACING
    last_mark, has_moved = -(-state.played_to // SPACING), False
    for job in jobs.entries[first_mark * SPACING : state.played_to]:
        has_moved |= replay.job_end[job] != jobs.job_end[job]
        replay.job_end[job], replay.held[job] = jobs.job_end[job], jobs.held[job]
    for mark in range(last_mark + 1, len(replay.prices)):
        _add_difference(replay.sums[mark, 0], replay.sums[last_mark, 1], replay.sums[last_mark, 0])
    for mark in range(first_mark + 1, last_mark + 1):
        _copy_lanes(replay.lanes[mark, 1], replay.lanes[mark, 0])
        replay.sums[mark, 0] = replay.sums[mark, 1]
    if state.priced_term != NONE:
        _revalue(goal, jobs, replay, first)
        _price(shop, goal, jobs, replay, last_mark, as_int64(0) if has_moved else first_mark)


@inlined
def _revalue(goal: Goal, jobs: JobList, replay: Replay, first: int) -> None:
    """Find the worst job of each group that the trial has reached."""
    state = replay.state[0]
    term, entries = goal.terms[state.priced_term], goal.entries[state.priced_term]
    state.trial_number += 1
    for played in jobs.entries[first - first % SPACING : state.played_to]:
        group = replay.groups[replay.group_of[played]]
        if group.trial_number != state.trial_number:
            group.trial_number, worst, worst_job = state.trial_number, -np.inf, NONE
            for entry in entries[group.first : group.last]:
                value = figure(term, replay.entries[entry.job], jobs.job_end[entry.job])
                worst, worst_job = max(worst, value), entry.job if value > worst else worst_job
            group.value, group.worst_job = worst, worst_job


@inlined
def urgency(goal: Goal, replay: Replay, job: int) -> float:
    """What the priced term gains for each unit of time that the job ends sooner."""
    group, entry = replay.groups[replay.group_of[job]], replay.entries[job]
    is_pressing = group.worst_job == job and group.value > goal.terms[replay.state[0].priced_term].least
    return entry.weight if is_pressing else 0.0


@inlined
def _price(shop: Shop, goal: Goal, jobs: JobList, replay: Replay, from_mark: int, to_mark: int) -> None:
    """Backwards: a step hands the price of its delay to what it waited for, its machine or its pallet."""
    for mark in range(from_mark - 1, to_mark, -1):
        prices = replay.prices[mark]
        _copy_lanes(replay.prices[mark + 1], prices)
        for position in range(min(len(jobs.entries), (mark + 1) * SPACING) - 1, mark * SPACING - 1, -1):
            job = jobs.entries[position]
            carried = urgency(goal, replay, job)
            for number in range(step_count(shop, jobs, job) - 1, -1, -1):
                ahead = prices[shop.options[jobs.choices[job, number]].machine]
                total, was_held = carried + ahead.price, replay.held[job] >> (number & 31) & 1
                ahead.price, carried = (total, 0.0) if was_held else (0.0, total)
                ahead.next_product = shop.jobs[job].product
