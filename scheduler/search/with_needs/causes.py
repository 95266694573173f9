"""Finds what holds up the jobs that cost the most, so that moves can be aimed at it."""

import numpy as np

from scheduler.kernels.compiling import NONE, Ints, as_int64, helper, inlined
from scheduler.kernels.random import below, uniform
from scheduler.scoring.goal import Goal, figure
from scheduler.search.with_needs.listing import Listing, slot_at
from scheduler.timing.shop import Shop

_LOOK_BACK = 3  # positions for each machine, in search of the holder of a resource


@inlined
def last_slot(shop: Shop, listing: Listing, job: int) -> int:
    first = listing.first_slot[job]
    return first + shop.steps[shop.options[listing.kept[listing.slots[first].position].option].step].steps_after


@helper
def draw_faulty(shop: Shop, listing: Listing) -> int:
    """Draws the slot of an operation that misses a hard limit, or `NONE`."""
    drawn, count = NONE, 0
    for position in range(listing.change[0].kept_count):
        slot = slot_at(shop, listing, position)
        if listing.slots[slot].is_faulty or listing.slots[slot].end > shop.jobs[listing.kept[position].job].deadline:
            count += 1
            drawn = slot if below(listing.dice, count) == 0 else drawn
    return drawn


@helper
def draw_costly(shop: Shop, goal: Goal, listing: Listing, job_end: Ints, index: int) -> int:
    """Draws the last slot of a job whose end sets the value of a maximum, or adds to a sum. `NONE` if there is none."""
    term, drawn, count = goal.terms[index], NONE, 0
    highest, worst, worst_job = -np.inf, -np.inf, NONE
    for entry in goal.entries[index]:
        if entry.counts and figure(term, entry, job_end[entry.job]) > worst:
            worst, worst_job = figure(term, entry, job_end[entry.job]), as_int64(entry.job)
        if entry.closes_group:
            if term.is_max and worst > highest:
                highest, count = worst, 0
            if worst > term.least and worst >= highest:
                count += 1
                drawn = worst_job if below(listing.dice, count) == 0 else drawn
            worst = -np.inf
    return NONE if drawn == NONE else last_slot(shop, listing, drawn)


@helper
def trace_back(shop: Shop, listing: Listing, slot: int, blocked: Ints) -> int:
    """Follows what each operation waited for, from this one back. Lists in `blocked` each slot that waited for a
    machine, a resource or a load, beside the slot that it waited for. Returns their number."""
    count = 0
    for _ in range(len(blocked)):
        if slot == NONE:
            break
        cause, is_own = _cause(shop, listing, slot)
        if not is_own and cause != NONE:
            blocked[count, 0], blocked[count, 1] = slot, cause
            count += 1
        slot = cause
    return count


@inlined
def _cause(shop: Shop, listing: Listing, slot: int) -> tuple[int, bool]:
    """Returns the slot that an operation waited for, or `NONE`, and whether that is its own job's or a part's."""
    slots, own = listing.slots, listing.slots[slot]
    if own.load != slot and own.ready < own.start:
        return own.load, False
    if own.start > max(own.ready, own.free):
        holder = _holder(shop, listing, slot)
        if holder != NONE:
            return holder, False
    if own.free > own.ready or (own.free == own.ready and uniform(listing.dice) < 0.5):
        return own.machine_before, False
    job = listing.kept[own.position].job
    if slot > listing.first_slot[job]:
        return slot - 1, True
    latest = NONE
    if shop.jobs[job].join != NONE:
        span = shop.joins.ranges[shop.jobs[job].join]
        for part in shop.joins.members[span.parts_from : span.parts_to]:
            last = last_slot(shop, listing, part)
            latest = last if latest == NONE or slots[last].end > slots[latest].end else latest
    return latest, True


@inlined
def _holder(shop: Shop, listing: Listing, slot: int) -> int:
    """Returns the operation that most likely held up this one by a resource, or its load by being ready last."""
    own, best = listing.slots[slot], NONE
    position, latest = own.position + 1, max(own.ready, own.free)
    while position < listing.change[0].kept_count and listing.slots[slot_at(shop, listing, position)].load == slot:
        other = slot_at(shop, listing, position)
        if listing.slots[other].ready >= own.start:
            return other
        position += 1
    latest -= own.start - own.setup_start
    for position in range(own.position - 1, max(own.position - _LOOK_BACK * len(shop.machines), 0) - 1, -1):
        other = listing.slots[slot_at(shop, listing, position)]
        frees_at = other.end if other.end <= own.start or other.setup_start == other.start else other.start
        if other.resources & own.resources and latest < frees_at <= own.start:
            best, latest = slot_at(shop, listing, position), frees_at
    return best
