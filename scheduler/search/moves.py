"""Draws a random change to a list of jobs: a shift, a swap, other machines, or several of these."""

import math

from scheduler.kernels.compiling import NEVER, NONE, as_int64, inlined
from scheduler.kernels.random import Dice, below, uniform
from scheduler.search.lists import JobList, step_count
from scheduler.search.mover import PARAMS, Mover, lot_around, machine_of
from scheduler.search.reassigning import assign_by_rank, exchange_machines, rank_machines, reassign_lot, reassign_step
from scheduler.timing.placing import has_setups, setup_between_jobs
from scheduler.timing.shop import Shop


@inlined
def make_change(shop: Shop, jobs: JobList, mover: Mover, position: int) -> None:
    """Makes one random change that involves the entry at `position`."""
    dice, change = mover.dice, mover.change[0]
    first, last = _part_of_lot(shop, jobs, dice, position)
    change.first, change.last, change.reassigned = first, last, 0
    partner, draw = _near(dice, position, len(jobs.entries)), uniform(dice)
    if mover.has_alternatives and draw < PARAMS.reassign:
        if jobs.by_operation:
            reassign_step(shop, jobs, mover, jobs.entries[position])
        elif draw < PARAMS.exchange_from * PARAMS.reassign:
            reassign_lot(shop, jobs, mover, position, first, last)
        elif draw < PARAMS.join_from * PARAMS.reassign:
            exchange_machines(shop, jobs, mover, position, first, last, partner)
        else:
            partner = _similar_entry(shop, jobs, dice, position, partner)
            rank_machines(shop, jobs, mover, jobs.entries[position], jobs.entries[partner], as_int64(NONE))
            assign_by_rank(shop, jobs, mover, first, last, as_int64(NONE))
            _shift(jobs, mover, first, last, lot_around(shop, jobs, partner)[below(dice, 2)])
            return
        if uniform(dice) < PARAMS.only_reassign:
            return
    chain_chance = PARAMS.chain_with_alternatives if mover.has_alternatives else PARAMS.chain
    if last - first == 1 and uniform(dice) < chain_chance:
        last = min(len(jobs.entries), last + int(uniform(dice) ** 2 * PARAMS.longest_chain))
        if has_setups(shop) and not mover.has_alternatives and uniform(dice) < PARAMS.splice:
            _splice(shop, jobs, mover, first, last)
            return
    is_whole = uniform(dice) < PARAMS.whole_partner
    other_first, other_last = lot_around(shop, jobs, partner) if is_whole else (partner, partner + 1)
    if uniform(dice) < PARAMS.shift:
        _shift(jobs, mover, first, last, other_first if partner < first else other_last)
    elif other_last <= first:
        _swap(jobs, mover, other_first, other_last, first, last)
    elif last <= other_first:
        _swap(jobs, mover, first, last, other_first, other_last)


@inlined
def _near(dice: Dice, position: int, count: int) -> int:
    """Draws another position. Its distance is log-uniform, so that near and far moves are both common."""
    distance = int(math.exp(uniform(dice) * math.log(count + 1.0)))
    other = position + distance if uniform(dice) < 0.5 else position - distance
    return other if 0 <= other < count else below(dice, count)


@inlined
def _part_of_lot(shop: Shop, jobs: JobList, dice: Dice, position: int) -> tuple[int, int]:
    """Draws the range to change: the whole lot, the one pallet, or the part of the lot on one side of it."""
    first, last = lot_around(shop, jobs, position)
    draw = uniform(dice)
    first = position if PARAMS.tail_from < draw < PARAMS.head_from else first
    return first, position + 1 if draw > PARAMS.pallet_from else last


@inlined
def _similar_entry(shop: Shop, jobs: JobList, dice: Dice, position: int, fallback: int) -> int:
    """Looks at a few other entries, and returns the one after which this entry's setup is shortest."""
    job = jobs.entries[position]
    best, least = fallback, NEVER
    machine = shop.options[jobs.choices[job, below(dice, step_count(shop, jobs, job))]].machine
    for _ in range(PARAMS.similar_tries):
        other = _near(dice, position, len(jobs.entries))
        if (
            jobs.choices[jobs.entries[other], 0] != jobs.choices[job, 0]
            or abs(other - position) > PARAMS.already_joined
        ):
            setup = setup_between_jobs(shop, jobs.choices, machine, jobs.entries[other], job)
            best, least = other if setup < least else best, min(setup, least)
    return best


@inlined
def _splice(shop: Shop, jobs: JobList, mover: Mover, first: int, last: int) -> None:
    """Moves a chain of entries to where the setup into it is short, and cuts it where the next setup is short too."""
    entries, dice = jobs.entries, mover.dice
    machine = machine_of(shop, jobs, entries[first], below(dice, step_count(shop, jobs, entries[first])))
    target, least = as_int64(0), NEVER
    for _ in range(1 + below(dice, PARAMS.splice_tries)):
        other = _near(dice, first, len(entries)) if uniform(dice) < PARAMS.splice_nearby else below(dice, len(entries))
        setup = setup_between_jobs(shop, jobs.choices, machine, entries[other], entries[first])
        if setup < least and not first - 1 <= other < last:
            target, least = other + 1, setup
    if target < len(entries):
        cut, least = last, NEVER
        for end in range(first + 1, last + 1):
            setup = setup_between_jobs(shop, jobs.choices, machine, entries[end - 1], entries[target])
            if first and end < len(entries):
                setup += setup_between_jobs(shop, jobs.choices, machine, entries[first - 1], entries[end])
                setup -= setup_between_jobs(shop, jobs.choices, machine, entries[end - 1], entries[end])
            if setup < least and uniform(dice) < PARAMS.splice_cut:
                cut, least = end, setup
        last = cut
    _shift(jobs, mover, first, last, target)


@inlined
def _shift(jobs: JobList, mover: Mover, first: int, last: int, target: int) -> None:
    """Puts the entries from `first` up to `last` in front of the one at `target`."""
    if target < first:
        _swap(jobs, mover, target, target, first, last)
    elif target > last:
        _swap(jobs, mover, first, last, target, target)


@inlined
def _swap(jobs: JobList, mover: Mover, first: int, first_end: int, second: int, second_end: int) -> None:
    """Exchanges two stretches of the list, of which one may be empty."""
    change, slot = mover.change[0], first
    change.first, change.last = min(change.first, first), max(change.last, second_end)
    for begin, end in ((second, second_end), (first_end, second), (first, first_end)):
        for position in range(begin, end):
            jobs.entries[slot] = mover.old_entries[position]
            slot += 1
