"""Draws a change to a list of operations: another place, machine, route or load for an operation, a lot or an order."""

import math
from typing import NamedTuple

from scheduler.kernels.compiling import NONE, as_int64, helper, inlined
from scheduler.kernels.random import below, uniform
from scheduler.search.with_needs.listing import Listing, edge_of_load, is_marked, mark, new_label, shift, slot_at, touch
from scheduler.timing.after import fed_by
from scheduler.timing.loads import is_batch, is_pinned, load_setting, option_on
from scheduler.timing.placing import has_setups, setting_of
from scheduler.timing.shop import Shop


class MoveParams(NamedTuple):
    """The chances of the moves. They are drawn in this order, each if it is possible and none before it was taken."""

    reroute: float = 0.04
    whole: float = 0.2
    """A whole order or job moves, rather than one step of it."""
    regroup: float = 0.6
    """An operation on a batch machine changes its load."""
    join: float = 0.2
    """An operation goes next to one with the same setting."""
    reassign: float = 0.3
    further: float = 0.3
    """An operation that passes what holds it up goes further by a random distance."""
    lot: float = 0.6
    """An operation takes along its lot, or a job its order."""
    partner_tries: int = 30
    longest_lot: int = 400
    """In positions of the list."""


@inlined
def make_change(shop: Shop, listing: Listing, params: MoveParams, position: int, blocker: int) -> None:
    """Changes the trial around `position`. `blocker` is the position of what holds that operation up, or `NONE`."""
    dice, kept = listing.dice, listing.kept
    if blocker == NONE:
        other = _near(listing, position)
    else:
        other = blocker
        if uniform(dice) < 0.5:
            position, other = blocker, position
        if uniform(dice) < params.further:
            other += (1 if other > position else -1) * _distance(listing, as_int64(4 * len(shop.machines)))
            other = min(max(other, 0), listing.change[0].count - 1)
    job, option = shop.jobs[kept[position].job], kept[position].option
    step, with_lot = shop.steps[shop.options[option].step], as_int64(uniform(dice) < params.lot)
    if job.routes_to - job.routes_from > 1 and uniform(dice) < params.reroute:
        _reroute(shop, listing, position, with_lot)
    elif uniform(dice) < params.whole:
        _shift_whole(shop, listing, position, other, with_lot)
    elif is_pinned(shop, option):
        return
    elif is_batch(shop, option) and uniform(dice) < params.regroup:
        _regroup(shop, listing, position, _partner(shop, listing, position, params.partner_tries))
    elif has_setups(shop) and not is_batch(shop, option) and uniform(dice) < params.join:
        other = _partner(shop, listing, position, params.partner_tries)
        if other != NONE:
            machine = as_int64(shop.options[kept[other].option].machine)
            _shift_step(shop, listing, position, other, machine, with_lot * params.longest_lot)
    else:
        machine = as_int64(NONE)
        if step.options_to - step.options_from > 1 and uniform(dice) < params.reassign:
            drawn = step.options_from + below(dice, step.options_to - step.options_from - 1)
            machine = as_int64(shop.options[drawn + (drawn >= option)].machine)
            other = position if uniform(dice) < 0.5 else other
        _shift_step(shop, listing, position, other, machine, with_lot * params.longest_lot)


@inlined
def _distance(listing: Listing, most: int) -> int:
    """Draws a log-uniform distance, so that near and far moves are both common."""
    return int(math.exp(uniform(listing.dice) * math.log(most + 1.0)))


@inlined
def _near(listing: Listing, position: int) -> int:
    count = listing.change[0].count
    other = position + _distance(listing, count) * (1 if uniform(listing.dice) < 0.5 else -1)
    return min(max(other, 0), count - 1)


@helper
def _partner(shop: Shop, listing: Listing, position: int, tries: int) -> int:
    """Draws an operation of another lot or load, with the same setting, on a machine that could do this one too."""
    own = listing.kept[position]
    for _ in range(tries):
        place = _near(listing, position)
        other = listing.kept[place]
        option = option_on(shop, as_int64(shop.options[own.option].step), as_int64(shop.options[other.option].machine))
        if option == NONE:
            continue
        if is_batch(shop, option):
            loads = (
                listing.slots[slot_at(shop, listing, place)].load,
                listing.slots[slot_at(shop, listing, position)].load,
            )
            if loads[0] != loads[1] and load_setting(shop, own.job, option) == load_setting(
                shop, other.job, other.option
            ):
                return place
        elif setting_of(shop, own.job, option) == setting_of(shop, other.job, other.option) and (
            option != own.option or shop.jobs[own.job].order != shop.jobs[other.job].order
        ):
            return place
    return NONE


@inlined
def _put_on(shop: Shop, listing: Listing, position: int, machine: int) -> None:
    entry = listing.trial[position]
    option = option_on(shop, as_int64(shop.options[entry.option].step), machine)
    if option != NONE:
        entry.option = option
        touch(listing, position, position + 1)


@helper
def _shift_step(shop: Shop, listing: Listing, position: int, target: int, machine: int, lot_reach: int) -> None:
    """Moves an operation past the `target`, and to the `machine` unless that is `NONE`. Its load goes along, and so
    does its lot, as far as that stands within `lot_reach` positions."""
    kept, own = listing.kept, listing.kept[position]
    low, high = edge_of_load(listing, position, as_int64(-1)), edge_of_load(listing, position, as_int64(1))
    for place in range(low, high + 1):
        mark(listing, place)
    for direction in (-1, 1):
        place = position + direction
        while 0 <= place < listing.change[0].count and abs(place - position) <= lot_reach and own.label == NONE:
            if shop.options[kept[place].option].machine == shop.options[own.option].machine:
                if shop.jobs[kept[place].job].order != shop.jobs[own.job].order or kept[place].label != NONE:
                    break
                mark(listing, place)
                low, high = min(low, place), max(high, place)
            place += direction
    for place in range(low, high + 1 if machine != NONE else low):
        if is_marked(listing, place):
            _put_on(shop, listing, place, machine)
    if not low <= target <= high:
        shift(shop, listing, high if target < position else low, target, len(kept))


@helper
def _shift_whole(shop: Shop, listing: Listing, position: int, target: int, with_order: int) -> None:
    """Moves all steps of a job or an order as far as the `target` is from this one. They leave their loads, and join
    others where they can."""
    kept, own, low, high = listing.kept, listing.kept[position].job, position, position
    for place in range(listing.change[0].count):
        job = kept[place].job
        if job == own or (with_order and shop.jobs[job].order == shop.jobs[own].order):
            mark(listing, place)
            listing.trial[place].label, low, high = NONE, min(low, place), max(high, place)
    touch(listing, low, high + 1)
    distance, stops_at_target = abs(target - position), uniform(listing.dice) < 0.5
    if target < position:
        shift(shop, listing, high, target if stops_at_target else max(low - distance, 0), distance)
    elif target > position:
        shift(
            shop,
            listing,
            low,
            target if stops_at_target else min(high + distance, listing.change[0].count - 1),
            distance,
        )


@helper
def _regroup(shop: Shop, listing: Listing, position: int, partner: int) -> None:
    """Puts an operation into the partner's load or, if there is no room, exchanges the two. Now and then it leaves its
    load instead, for one of its own or for whichever it can join."""
    trial, dice = listing.trial, listing.dice
    if partner == NONE or not is_batch(shop, trial[partner].option) or uniform(dice) < 0.15:
        direction = 1 if uniform(dice) < 0.5 else -1
        target = edge_of_load(listing, position, direction) if uniform(dice) < 0.5 else _near(listing, position)
        trial[position].label = NONE if uniform(dice) < 0.5 else new_label(listing)
        touch(listing, position, position + 1)
        mark(listing, position)
        shift(shop, listing, position, target, len(trial))
        return
    load = listing.slots[listing.slots[slot_at(shop, listing, partner)].load]
    if shop.jobs[trial[position].job].size > load.room:
        _exchange(shop, listing, min(position, partner), max(position, partner))
        return
    partner, label = load.position, new_label(listing)
    is_alone = edge_of_load(listing, position, as_int64(-1)) == edge_of_load(listing, position, as_int64(1))
    trial[position].label = label
    _put_on(shop, listing, position, as_int64(shop.options[trial[partner].option].machine))
    if trial[partner].label == NONE:
        trial[partner].label = new_label(listing)
    joined = trial[partner].label
    touch(listing, min(position, partner), max(position, partner) + 1)
    mover, target = (partner, position) if is_alone and uniform(dice) < 0.5 else (position, partner)
    mark(listing, mover)
    shift(shop, listing, mover, target, len(trial))
    for entry in trial[listing.change[0].first : listing.change[0].last]:
        entry.label = joined if entry.label == label else entry.label


@inlined
def _exchange(shop: Shop, listing: Listing, early: int, late: int) -> None:
    """Gives two operations each other's place, machine and load, if nothing that waits for them stands between."""
    one, other = listing.trial[early], listing.trial[late]
    steps = (as_int64(shop.options[one.option].step), as_int64(shop.options[other.option].step))
    early_option = option_on(shop, steps[1], as_int64(shop.options[one.option].machine))
    late_option = option_on(shop, steps[0], as_int64(shop.options[other.option].machine))
    if early_option == NONE or late_option == NONE:
        return
    for place in range(early, late):
        if _waits_for(shop, listing.trial[place + 1].job, one.job) or _waits_for(
            shop, other.job, listing.trial[place].job
        ):
            return
    one.job, one.option, other.job, other.option = other.job, early_option, one.job, late_option
    touch(listing, early, late + 1)


@inlined
def _waits_for(shop: Shop, job: int, earlier: int) -> bool:
    found = job == earlier
    for slot in fed_by(shop, earlier):
        found |= shop.joins.members[slot] == shop.jobs[job].join
    return found


@helper
def _reroute(shop: Shop, listing: Listing, position: int, with_order: int) -> None:
    """Gives a job, or those of its order that may take it, another route. New steps stand where the old ones did."""
    kept, change, dice = listing.kept, listing.change[0], listing.dice
    own = shop.jobs[kept[position].job]
    route, draw, count = shop.routes[own.routes_from + below(dice, own.routes_to - own.routes_from)], uniform(dice), 0
    for place in range(change.kept_count):
        entry = kept[place]
        job, step = shop.jobs[entry.job], shop.steps[shop.options[entry.option].step]
        may_take = False
        if entry.job == kept[position].job or (with_order and job.order == own.order):
            for first_step in shop.routes[job.routes_from : job.routes_to]:
                may_take |= first_step == route
        if not may_take:
            listing.trial[count] = entry
            count += 1
            continue
        touch(listing, count, place + 1)
        length = shop.steps[route].steps_after + 1
        for number in range(step.number, min(step.number + 1, length) if step.steps_after else length):
            new, target = shop.steps[route + number], listing.trial[count]
            option = option_on(shop, route + number, as_int64(shop.options[entry.option].machine))
            drawn = new.options_from + int(draw * draw * (new.options_to - new.options_from))
            target.job, target.option, target.label = entry.job, drawn if option == NONE else option, NONE
            count += 1
        touch(listing, count, count)
    if count != change.kept_count:
        change.count, change.last = count, max(count, change.kept_count)
