"""Plays a changed list on a board: only from the first change, and only until it is plainly too costly."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NONE, Floats, Ints, Records, as_int64, helper, inlined, merged, record_type
from scheduler.scoring.goal import ENTRY, Goal, figure
from scheduler.search.with_needs.listing import Listing, edge_of_load, slot_at, slot_of
from scheduler.timing.board import Board, list_operation, state_after, take_back
from scheduler.timing.booking import is_faulty, place_until
from scheduler.timing.placing import ready_at
from scheduler.timing.shop import Shop, most_operations

PLAYED, UNCHANGED, TOO_COSTLY = range(3)
STATE = record_type("valid_to work first_look", real="weight value caution")


class Trials(NamedTuple):
    """entries: each job's entry in the goal's first term, its weight divided by the size of its group if that is a sum.
    job_end: when each job ends in the kept list.
    prices: for each position, what the term loses for each unit of time by which all that follows is delayed.
    state: one record. The board holds the kept list up to `valid_to`. `weight` is that of the first term in the energy,
        or 0 if no trial is to be given up, and `value` is the term's in the kept list. A trial is first estimated
        `first_look` positions behind its change, counting the share `caution` of its delay as lasting.
    """

    entries: Records
    job_end: Ints
    prices: Floats
    state: Records


def new_trials(shop: Shop, goal: Goal) -> Trials:
    entries, listed = np.zeros(len(shop.jobs), ENTRY), goal.entries[0]
    entries[listed["job"]] = listed
    groups = np.cumsum(listed["closes_group"]) - listed["closes_group"]
    entries["weight"][listed["job"]] /= 1 if goal.terms[0]["is_max"] else np.bincount(groups)[groups]
    return Trials(entries, np.zeros(len(shop.jobs), np.int64), np.zeros(most_operations(shop) + 1), np.zeros(1, STATE))


@merged
def play(shop: Shop, goal: Goal, board: Board, listing: Listing, trials: Trials, allowance: float) -> int:
    """Places the trial, and returns `PLAYED`. Stops early if all its times are `UNCHANGED`, or if the energy seems to
    rise by more than the `allowance`."""
    change, state, placed = listing.change[0], trials.state[0], board.state[0]
    first = edge_of_load(listing, max(change.first - 1, 0), as_int64(-1))
    take_back(shop, board, min(first, state.valid_to))
    written, placed.lowest, seen = placed.placed, first, first
    until, gap = change.last + 1, state.first_look  # the next entry may have been in a load with the last
    term, rise, highest = goal.terms[0], 0.0, -np.inf
    while placed.placed < change.count:
        until = edge_of_load(listing, min(until, change.count) - 1, as_int64(1)) + 1
        for position in range(written, until):
            entry = listing.trial[position]
            list_operation(
                board, position, entry.job, entry.option, entry.label, entry.hold * (position < change.first)
            )
        state.work += until - written
        place_until(shop, board, until, until)
        delay, differs = 0, False
        for own in board.operations[seen:until]:
            old, step = (
                listing.slots[slot_of(shop, listing, own.job, own.option)],
                shop.steps[shop.options[own.option].step],
            )
            delay += own.end - old.end
            differs |= own.end != old.end or own.setup_start != old.setup_start or own.is_unfit != 0
            entry = trials.entries[own.job]
            if entry.counts and term.is_max:
                highest = max(highest, figure(term, entry, own.end + step.least_after))
            elif entry.counts and step.steps_after == 0:
                rise += figure(term, entry, own.end) - figure(term, entry, trials.job_end[own.job])
        if seen == first and not differs and allowance < np.inf and _is_as_kept(shop, board, listing, first, until):
            return UNCHANGED
        lasting = 0.0 if seen == first else state.caution * trials.prices[until] * delay / (until - seen)
        estimate = max(highest - state.value, lasting) if term.is_max else rise + lasting
        if until < change.count and (seen > first or term.is_max) and state.weight * estimate > allowance:
            return TOO_COSTLY
        written, seen, until, gap = until, until, until + gap, gap + gap // 2
    return PLAYED


@helper
def _is_as_kept(shop: Shop, board: Board, listing: Listing, first: int, until: int) -> bool:
    """Tells whether operations with the same times leave all else as it was too, so that the rest need not be
    played."""
    if board.state[0].patience or listing.change[0].count != listing.change[0].kept_count:
        return False
    for position in range(first, until):
        own = board.operations[position]
        old = listing.slots[slot_of(shop, listing, own.job, own.option)]
        is_same = (
            own.option == listing.kept[old.position].option and own.start == old.start < own.end and not old.is_faulty
        )
        if not is_same or old.resources != _resources(shop, board, position):
            return False
    return True


@inlined
def _resources(shop: Shop, board: Board, position: int) -> int:
    bits = 0
    for place in range(board.chosen.shape[1]):
        if board.chosen[position, place] != NONE:
            bits |= 1 << (shop.needs.choices[board.chosen[position, place]].resource % 63)
    return bits


@inlined
def drop_trial(board: Board, listing: Listing, trials: Trials) -> None:
    change = listing.change[0]
    for position in range(change.first, change.last):
        listing.trial[position] = listing.kept[position]
    change.count, trials.state[0].valid_to = change.kept_count, board.state[0].lowest


@helper
def keep_trial(shop: Shop, goal: Goal, board: Board, listing: Listing, trials: Trials) -> None:
    """Makes the trial the kept list, and notes what it does as far as it has been placed."""
    operations, change, placed = board.operations, listing.change[0], board.state[0].placed
    change.kept_count, trials.state[0].valid_to = change.count, placed
    for position in range(board.state[0].lowest, placed):
        own = operations[position]
        listing.trial[position].hold = own.hold
        listing.kept[position] = listing.trial[position]
        index = slot_at(shop, listing, position)
        slot, first = listing.slots[index], operations[own.first]
        slot.position, slot.setup_start, slot.start, slot.end = position, own.setup_start, own.start, own.end
        slot.resources, slot.is_faulty = _resources(shop, board, position), is_faulty(board, position)
        slot.load = index if own.load > position else slot_at(shop, listing, own.load)
        slot.room = listing.slots[slot.load].room = operations[own.load].room
        slot.ready = first.ready if first.last == own.first + 1 else _ready(shop, board, position)
        before, machine = first.old_lane.last, as_int64(shop.options[own.option].machine)
        slot.free = state_after(shop, board, machine, before).free + first.setup
        slot.machine_before = slot_at(shop, listing, before) if NONE < before < position else NONE
        if shop.steps[shop.options[own.option].step].steps_after == 0:
            trials.job_end[own.job] = own.end
    if placed == change.count:
        _price(shop, goal, listing, trials)


@inlined
def _ready(shop: Shop, board: Board, position: int) -> int:
    """Returns when a member of a load is ready, but for its parts."""
    own = board.operations[position]
    end = shop.jobs[own.job].release if own.job_before == NONE else board.operations[own.job_before].end
    return ready_at(shop, as_int64(shop.options[own.option].step), end)


@inlined
def _price(shop: Shop, goal: Goal, listing: Listing, trials: Trials) -> None:
    term, price = goal.terms[0], 0.0
    for position in range(listing.change[0].count - 1, -1, -1):
        job, option = listing.kept[position].job, listing.kept[position].option
        entry, end = trials.entries[job], trials.job_end[job]
        if entry.counts and shop.steps[shop.options[option].step].steps_after == 0:
            if term.is_max:
                price = entry.weight if figure(term, entry, end) >= trials.state[0].value else price
            elif term.most == np.inf:
                price += figure(term, entry, end + 1) - figure(term, entry, end)
        trials.prices[position] = price
