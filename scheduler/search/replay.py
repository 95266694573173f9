"""Times a changed list of jobs again: only from the first change, and only as far as it takes to judge the change.

The machines' states are saved at *marks*, every `SPACING` entries. If they are the same as before at a mark past the
change, the rest of the list is unchanged too. Otherwise each machine has a *price* at that mark: the weight of the late
orders that a delay on it would pass on to. Prices give a first-order estimate of the change's effect on the rest of the
list, and most changes are rejected on that estimate alone. A part has a price too, for the parents that wait for it.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NONE, Floats, Ints, Record, Records, helper, inlined, record_type
from scheduler.scoring.goal import ENTRY, Goal, figure
from scheduler.search.lists import SUMS, JobList, arrival_in, copy_records, join_end, play_job, set_end, step_count
from scheduler.timing.after import fed_by, has_joins
from scheduler.timing.placing import is_same_state, setting_of, state_difference
from scheduler.timing.shop import MACHINE_STATE, Shop

PRICE = record_type("next_setting", real="price")
GROUP = record_type("first last worst_job trial_number has_seen_worst", real="value trial_value")
STATE = record_type("priced_term trial_number played_to work", real="term_weight setup_weight busy_weight")
LINK = record_type("arrival", real="as_part as_parent")
SPACING = 8


class Replay(NamedTuple):
    """machines, sums: their values at each mark, for the kept list [0] and for the trial [1].
    prices: for each mark and machine, its price and the setting of the next work on it.
    job_end, waited: their values for the kept list.
    entries, group_of: each job's entry in the priced term of the goal, and its group (its order, or itself) there.
    groups: each one's range of the term's entries; its `value` in the kept list, which is that of its `worst_job`; and
        the worst value met so far in the present trial.
    links: for each job in the kept list, the price of its end `as_part`, and that of its `arrival` `as_parent`.
    join_prices: for each join, the sum of its parents' prices.
    """

    machines: Records
    sums: Records
    prices: Records
    job_end: Ints
    waited: Ints
    entries: Records
    group_of: Ints
    groups: Records
    links: Records
    join_prices: Floats
    state: Records


def new_replay(shop: Shop, jobs: JobList) -> Replay:
    count, machines = len(jobs.job_end), len(jobs.machines)
    marks = -(-count // SPACING) + 1
    replay = Replay(
        np.zeros((marks, 2, machines), MACHINE_STATE),
        np.zeros((marks, 2), SUMS),
        np.zeros((marks, machines), PRICE),
        job_end=np.zeros(count, np.int64),
        waited=np.zeros(count, np.int64),
        entries=np.zeros(count, ENTRY),
        group_of=np.zeros(count, np.int64),
        groups=np.zeros(count, GROUP),
        links=np.zeros(count, LINK),
        join_prices=np.zeros(len(shop.joins.ranges)),
        state=np.zeros(1, STATE),
    )
    replay.machines[0, 0] = shop.machines
    replay.prices["next_setting"] = replay.state["priced_term"] = NONE
    return replay


def set_prices(replay: Replay, goal: Goal, term: int, weights: tuple[float, float, float]) -> None:
    """Chooses the term to price: a sum that rises with the jobs' ends, or `NONE`.

    `weights` are those of that term, of the setup time and of the busy time.
    """
    replay.state[0] = (term, replay.state[0]["trial_number"], 0, 0, *weights)
    if term != NONE:
        entries = goal.entries[term]
        replay.entries[entries["job"]] = entries
        replay.entries["weight"] *= replay.entries["counts"]
        replay.group_of[entries["job"]] = np.cumsum(entries["closes_group"]) - entries["closes_group"]
        lasts = np.flatnonzero(entries["closes_group"]) + 1
        replay.groups["first"][: len(lasts)], replay.groups["last"][: len(lasts)] = np.r_[0, lasts[:-1]], lasts


@inlined
def try_change(shop: Shop, goal: Goal, jobs: JobList, replay: Replay, first: int, last: int, allowance: float) -> bool:
    """Plays the list from `first` on. Returns False as soon as its cost seems to rise by more than `allowance`."""
    state, count, mark = replay.state[0], len(jobs.entries), first // SPACING
    copy_records(replay.machines[mark, 0], jobs.machines)
    jobs.sums[0] = replay.sums[mark, 0]
    state.trial_number += 1
    rise, next_look, gap, has_moved_a_part = 0.0, -(-last // SPACING), 1, False
    while mark * SPACING < count:
        state.played_to = min(count, (mark + 1) * SPACING)
        for job in jobs.entries[mark * SPACING : state.played_to]:
            play_job(shop, jobs, job)
            if state.priced_term != NONE:
                rise += _rise_by(goal, replay, job, jobs.job_end[job])
            if has_joins(shop):
                has_moved_a_part |= len(fed_by(shop, job)) > 0 and jobs.job_end[job] != replay.job_end[job]
                rise += _rise_for_parents(shop, jobs, replay, job)
        state.work += SPACING * jobs.choices.shape[1]
        mark += 1
        copy_records(jobs.machines, replay.machines[mark, 1])
        replay.sums[mark, 1] = jobs.sums[0]
        if mark == next_look and state.played_to < count:
            next_look, gap = mark + gap, 2 * gap
            is_same, rest = _compare_at(shop, jobs, replay, mark)
            if state.priced_term != NONE and state.term_weight * rise + rest > allowance:
                return False
            if is_same and not has_moved_a_part:
                _add_difference(jobs.sums[0], replay.sums[len(replay.prices) - 1, 0], replay.sums[mark, 0])
                return True
    return True


@inlined
def _add_difference(sums: Record, plus: Record, minus: Record) -> None:
    sums.setup, sums.busy = sums.setup + plus.setup - minus.setup, sums.busy + plus.busy - minus.busy
    sums.lots += plus.lots - minus.lots
    sums.overrun += plus.overrun - minus.overrun


@inlined
def _rise_by(goal: Goal, replay: Replay, job: int, end: int) -> float:
    """Returns how the job's new end changes its group's value. That can fall only once the worst job is played."""
    group, state = replay.groups[replay.group_of[job]], replay.state[0]
    if group.trial_number != state.trial_number:
        group.trial_number, group.has_seen_worst, group.trial_value = state.trial_number, False, -np.inf
    before = group.trial_value if group.has_seen_worst else max(group.trial_value, group.value)
    group.trial_value = max(group.trial_value, figure(goal.terms[state.priced_term], replay.entries[job], end))
    group.has_seen_worst |= job == group.worst_job
    return (group.trial_value if group.has_seen_worst else max(group.trial_value, group.value)) - before


@inlined
def _rise_for_parents(shop: Shop, jobs: JobList, replay: Replay, job: int) -> float:
    """Estimates what a part's new end will cost its parents. For a parent, which is now played, takes its share out."""
    link = replay.links[job]
    later, arrives_later = jobs.job_end[job] - replay.job_end[job], arrival_in(shop, jobs, job) - link.arrival
    return link.as_part * later - link.as_parent * arrives_later


@inlined
def _compare_at(shop: Shop, jobs: JobList, replay: Replay, mark: int) -> tuple[bool, float]:
    """Tells whether the machines' states are as in the kept list, and estimates what the difference will cost."""
    state, is_same = replay.state[0], True
    sums, old_sums = jobs.sums[0], replay.sums[mark, 0]
    cost = state.busy_weight * (sums.busy - old_sums.busy) + state.setup_weight * (sums.setup - old_sums.setup)
    for machine in range(len(jobs.machines)):
        new, old, ahead = jobs.machines[machine], replay.machines[mark, 0, machine], replay.prices[mark, machine]
        if not is_same_state(new, old):
            is_same = False
            if ahead.next_setting != NONE and state.priced_term != NONE:
                delay, setup = state_difference(shop, machine, old, new, ahead.next_setting)
                cost += (
                    state.term_weight * ahead.price * (delay + setup) + (state.busy_weight + state.setup_weight) * setup
                )
    return is_same, cost


@inlined
def drop_trial(shop: Shop, jobs: JobList, replay: Replay, first: int) -> None:
    """Restores the ends that a rejected trial has overwritten."""
    for job in jobs.entries[first - first % SPACING : replay.state[0].played_to]:
        set_end(shop, jobs, job, replay.job_end[job])


@helper
def keep_trial(shop: Shop, goal: Goal, jobs: JobList, replay: Replay, first: int) -> None:
    """Makes the trial the kept list, and updates the prices."""
    state, first_mark = replay.state[0], first // SPACING
    last_mark, has_moved = -(-state.played_to // SPACING), False
    for job in jobs.entries[first_mark * SPACING : state.played_to]:
        has_moved |= replay.job_end[job] != jobs.job_end[job]
        replay.job_end[job], replay.waited[job] = jobs.job_end[job], jobs.waited[job]
    for mark in range(last_mark + 1, len(replay.prices)):
        _add_difference(replay.sums[mark, 0], replay.sums[last_mark, 1], replay.sums[last_mark, 0])
    for mark in range(first_mark + 1, last_mark + 1):
        copy_records(replay.machines[mark, 1], replay.machines[mark, 0])
        replay.sums[mark, 0] = replay.sums[mark, 1]
    if state.priced_term != NONE:
        _revalue(goal, jobs, replay, first)
        # No estimate is made at the first mark, but the parts that stand there need their prices.
        _price(shop, goal, jobs, replay, last_mark, (0 if has_moved else first_mark) - has_joins(shop))


@inlined
def _revalue(goal: Goal, jobs: JobList, replay: Replay, first: int) -> None:
    """Finds the worst job of each group that the trial has reached."""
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
    """Returns what the priced term gains for each unit of time that the job ends sooner."""
    group, entry = replay.groups[replay.group_of[job]], replay.entries[job]
    is_pressing = group.worst_job == job and group.value > goal.terms[replay.state[0].priced_term].least
    return replay.links[job].as_part + (entry.weight if is_pressing else 0.0)


@inlined
def _price(shop: Shop, goal: Goal, jobs: JobList, replay: Replay, from_mark: int, to_mark: int) -> None:
    """Works out the prices backwards: each step passes its price to what it waited for, its machine or its pallet."""
    for mark in range(from_mark - 1, to_mark, -1):
        prices = replay.prices[mark]
        copy_records(replay.prices[mark + 1], prices)
        for position in range(min(len(jobs.entries), (mark + 1) * SPACING) - 1, mark * SPACING - 1, -1):
            job = jobs.entries[position]
            if has_joins(shop):
                _price_part(shop, jobs, replay, job)
            carried = urgency(goal, replay, job)
            for number in range(step_count(shop, jobs, job) - 1, -1, -1):
                ahead = prices[shop.options[jobs.choices[job, number]].machine]
                total, did_wait = carried + ahead.price, replay.waited[job] >> (number & 31) & 1
                ahead.price, carried = (total, 0.0) if did_wait else (0.0, total)
                ahead.next_setting = setting_of(shop, job, jobs.choices[job, number])
            if shop.jobs[job].join != NONE:
                _price_arrival(shop, jobs, replay, job, carried)


@inlined
def _price_part(shop: Shop, jobs: JobList, replay: Replay, job: int) -> None:
    """Gives a job the prices of the joins in which it is the last part to end."""
    replay.links[job].as_part = 0.0
    for slot in fed_by(shop, job):
        join = shop.joins.members[slot]
        if join_end(shop, jobs, join).last_part == job:
            replay.links[job].as_part += replay.join_prices[join]


@inlined
def _price_arrival(shop: Shop, jobs: JobList, replay: Replay, job: int, price: float) -> None:
    """Passes the price of a parent's first step on to its join, unless it was the release that held it up."""
    link = replay.links[job]
    link.arrival = arrival_in(shop, jobs, job)
    price = price if link.arrival > shop.jobs[job].release else 0.0
    replay.join_prices[shop.jobs[job].join] += price - link.as_parent
    link.as_parent = price
