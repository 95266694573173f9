"""Random changes to a list of jobs. Most take a lot: pallets of one order that stand together in the list."""

import math
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records, as_int64, helper, inlined, record_type
from scheduler.kernels.random import Dice, below, uniform
from scheduler.search.lists import JobList, step_count
from scheduler.timing.setups import setup_time
from scheduler.timing.shop import Shop

CHANGE = record_type("first last reassigned")
_LONGEST_LOT = 64
_LONGEST_CHAIN = 20
_KEPT, _SHARED, _WANTED = 1, 3, 100  # how much a machine is asked for when a pallet is given new ones
_REASSIGN = 0.6  # the share of changes that give other machines


class Mover(NamedTuple):
    """change: one record. The entries from `first` up to `last` have changed; they were `old_entries`.
    reassigned, old_choices: the jobs that have other machines, and those they had.
    wishes: by machine.
    """

    change: Records
    old_entries: Ints
    reassigned: Ints
    old_choices: Ints
    wishes: Ints
    dice: Dice
    has_alternatives: bool


def new_mover(jobs: JobList, dice: Dice, has_alternatives: bool) -> Mover:
    room = 4 * _LONGEST_LOT + 2
    return Mover(
        np.zeros(1, CHANGE),
        jobs.entries.copy(),
        np.zeros(room, np.int64),
        np.zeros((room, jobs.choices.shape[1]), np.int64),
        np.zeros(len(jobs.lanes), np.int64),
        dice,
        has_alternatives,
    )


@inlined
def change_something(shop: Shop, jobs: JobList, mover: Mover, position: int) -> None:
    """A change that begins with the entry at `position`."""
    dice, change = mover.dice, mover.change[0]
    first, last = _some_of_lot(shop, jobs, dice, position)
    change.first, change.last, change.reassigned = first, last, 0
    partner, luck = _near(dice, position, len(jobs.entries)), uniform(dice)
    if mover.has_alternatives and luck < _REASSIGN:
        if jobs.by_operation:
            _reassign_step(shop, jobs, mover, jobs.entries[position])
        elif luck < 0.55 * _REASSIGN:
            _reassign_lot(shop, jobs, mover, position, first, last)
        elif luck < 0.75 * _REASSIGN:
            _exchange_machines(shop, jobs, mover, position, first, last, partner)
        else:
            partner = _relative(shop, jobs, dice, position, partner)
            _wish_for(shop, jobs, mover, jobs.entries[position], jobs.entries[partner], as_int64(NONE))
            _grant(shop, jobs, mover, first, last, as_int64(NONE))
            _shift(jobs, mover, first, last, _lot(shop, jobs, partner)[below(dice, 2)])
            return
        if uniform(dice) < 0.7:
            return
    if last - first == 1 and uniform(dice) < (0.25 if mover.has_alternatives else 0.75):
        last = min(len(jobs.entries), last + int(uniform(dice) ** 2 * _LONGEST_CHAIN))  # whatever their orders
        if len(shop.setups.times) > 1 and not mover.has_alternatives and uniform(dice) < 0.8:
            _splice(shop, jobs, mover, first, last)
            return
    other_first, other_last = _lot(shop, jobs, partner) if uniform(dice) < 0.85 else (partner, partner + 1)
    if uniform(dice) < 0.75:
        _shift(jobs, mover, first, last, other_first if partner < first else other_last)
    elif other_last <= first:
        _swap(jobs, mover, other_first, other_last, first, last)
    elif last <= other_first:
        _swap(jobs, mover, first, last, other_first, other_last)


@inlined
def has_changed(jobs: JobList, mover: Mover) -> bool:
    change, differences = mover.change[0], 0
    for position in range(change.first, change.last):
        differences += jobs.entries[position] != mover.old_entries[position]
    for index in range(change.reassigned):
        for number in range(jobs.choices.shape[1]):
            differences += jobs.choices[mover.reassigned[index], number] != mover.old_choices[index, number]
    return differences > 0


@inlined
def take_back(jobs: JobList, mover: Mover) -> None:
    change = mover.change[0]
    for position in range(change.first, change.last):
        jobs.entries[position] = mover.old_entries[position]
    for index in range(change.reassigned - 1, -1, -1):
        for number in range(jobs.choices.shape[1]):
            jobs.choices[mover.reassigned[index], number] = mover.old_choices[index, number]


@inlined
def keep_change(jobs: JobList, mover: Mover) -> None:
    for position in range(mover.change[0].first, mover.change[0].last):
        mover.old_entries[position] = jobs.entries[position]


@inlined
def _near(dice: Dice, position: int, count: int) -> int:
    """Every scale of distance is as likely."""
    distance = int(math.exp(uniform(dice) * math.log(count + 1.0)))
    other = position + distance if uniform(dice) < 0.5 else position - distance
    return other if 0 <= other < count else below(dice, count)


@inlined
def _lot(shop: Shop, jobs: JobList, position: int) -> tuple[int, int]:
    entries, order = jobs.entries, shop.jobs[jobs.entries[position]].order
    first, last = position, position + 1
    while first > max(0, position - _LONGEST_LOT) and shop.jobs[entries[first - 1]].order == order:
        first -= 1
    while last < min(len(entries), position + _LONGEST_LOT) and shop.jobs[entries[last]].order == order:
        last += 1
    return first, last


@inlined
def _some_of_lot(shop: Shop, jobs: JobList, dice: Dice, position: int) -> tuple[int, int]:
    """The whole lot, one pallet, or the lot split at that pallet."""
    first, last = _lot(shop, jobs, position)
    luck = uniform(dice)
    return position if 0.55 < luck < 0.88 else first, position + 1 if luck > 0.7 else last


@inlined
def _relative(shop: Shop, jobs: JobList, dice: Dice, position: int, fallback: int) -> int:
    """Of a few other entries, that after which the setup is shortest: one of the same product or family."""
    job = jobs.entries[position]
    product, best, least = shop.jobs[job].product, fallback, NEVER
    machine = shop.options[jobs.choices[job, below(dice, step_count(shop, jobs, job))]].machine
    for _ in range(6):
        other = _near(dice, position, len(jobs.entries))
        if jobs.choices[jobs.entries[other], 0] != jobs.choices[job, 0] or abs(other - position) > 8:
            setup = setup_time(shop.setups, machine, shop.jobs[jobs.entries[other]].product, product)
            best, least = other if setup < least else best, min(setup, least)
    return best


@inlined
def _splice(shop: Shop, jobs: JobList, mover: Mover, first: int, last: int) -> None:
    """Move a chain of entries behind one from which the setup is short, and cut it where the next setup is too."""
    entries, dice = jobs.entries, mover.dice
    machine = _machine_of(shop, jobs, entries[first], below(dice, step_count(shop, jobs, entries[first])))
    target, least = 0, NEVER
    for _ in range(1 + below(dice, 12)):
        other = _near(dice, first, len(entries)) if uniform(dice) < 0.2 else below(dice, len(entries))
        setup = setup_time(shop.setups, machine, shop.jobs[entries[other]].product, shop.jobs[entries[first]].product)
        if setup < least and not first - 1 <= other < last:
            target, least = other + 1, setup
    if target < len(entries):
        cut, least = last, NEVER
        for end in range(first + 1, last + 1):
            product = shop.jobs[entries[end - 1]].product
            setup = setup_time(shop.setups, machine, product, shop.jobs[entries[target]].product)
            if first and end < len(entries):
                following = shop.jobs[entries[end]].product
                setup += setup_time(shop.setups, machine, shop.jobs[entries[first - 1]].product, following)
                setup -= setup_time(shop.setups, machine, product, following)
            if setup < least and uniform(dice) < 0.7:
                cut, least = end, setup
        last = cut
    _shift(jobs, mover, first, last, target)


@inlined
def _shift(jobs: JobList, mover: Mover, first: int, last: int, target: int) -> None:
    """Put the entries from `first` up to `last` in front of that at `target`."""
    if target < first:
        _swap(jobs, mover, target, target, first, last)
    elif target > last:
        _swap(jobs, mover, first, last, target, target)


@inlined
def _swap(jobs: JobList, mover: Mover, first: int, first_end: int, second: int, second_end: int) -> None:
    """Exchange two stretches of the list, of which one may be empty."""
    change, slot = mover.change[0], first
    change.first, change.last = min(change.first, first), max(change.last, second_end)
    for begin, end in ((second, second_end), (first_end, second), (first, first_end)):
        for position in range(begin, end):
            jobs.entries[slot] = mover.old_entries[position]
            slot += 1


@inlined
def _remember(jobs: JobList, mover: Mover, job: int) -> None:
    index = mover.change[0].reassigned
    mover.reassigned[index] = job
    for number in range(jobs.choices.shape[1]):
        mover.old_choices[index, number] = jobs.choices[job, number]
    mover.change[0].reassigned += 1


@inlined
def _any_route(shop: Shop, dice: Dice, job: int) -> int:
    return shop.routes[shop.jobs[job].routes_from + below(dice, shop.jobs[job].routes_to - shop.jobs[job].routes_from)]


@inlined
def _any_option(shop: Shop, dice: Dice, step: int) -> int:
    """Faster ones are likelier."""
    first, last = shop.steps[step].options_from, shop.steps[step].options_to
    return first + int(uniform(dice) ** 1.3 * (last - first))


@inlined
def _reassign_step(shop: Shop, jobs: JobList, mover: Mover, job: int) -> None:
    _remember(jobs, mover, job)
    route = _any_route(shop, mover.dice, job)
    if route != shop.options[jobs.choices[job, 0]].step and uniform(mover.dice) < 0.3:
        for number in range(shop.steps[route].steps_after + 1):
            jobs.choices[job, number] = _any_option(shop, mover.dice, route + number)
    else:
        number = below(mover.dice, step_count(shop, jobs, job))
        jobs.choices[job, number] = _any_option(shop, mover.dice, shop.options[jobs.choices[job, number]].step)


@inlined
def _machine_of(shop: Shop, jobs: JobList, job: int, number: int) -> int:
    return shop.options[jobs.choices[job, number]].machine


@inlined
def _reassign_lot(shop: Shop, jobs: JobList, mover: Mover, position: int, first: int, last: int) -> None:
    """Ask for one other machine, on any route. Often only the pallets that share a machine with this one go."""
    job, dice = jobs.entries[position], mover.dice
    route = _any_route(shop, dice, job) if uniform(dice) < 0.6 else shop.options[jobs.choices[job, 0]].step
    option = _any_option(shop, dice, route + below(dice, shop.steps[route].steps_after + 1))
    sharing = _machine_of(shop, jobs, job, below(dice, step_count(shop, jobs, job))) if uniform(dice) < 0.6 else NONE
    _wish_for(shop, jobs, mover, job, job, shop.options[option].machine)
    _grant(shop, jobs, mover, first, last, sharing)


@inlined
def _exchange_machines(
    shop: Shop, jobs: JobList, mover: Mover, position: int, first: int, last: int, partner: int
) -> None:
    one, other, change = jobs.entries[position], jobs.entries[partner], mover.change[0]
    number = below(mover.dice, min(step_count(shop, jobs, one), step_count(shop, jobs, other)))
    ones, others = _machine_of(shop, jobs, one, number), _machine_of(shop, jobs, other, number)
    _wish_for(shop, jobs, mover, one, one, others)
    _grant(shop, jobs, mover, first, last, ones)
    other_first, other_last = _lot(shop, jobs, partner)
    if other_last <= first or last <= other_first:
        _wish_for(shop, jobs, mover, other, other, ones)
        _grant(shop, jobs, mover, other_first, other_last, others)
        change.first, change.last = min(first, other_first), max(last, other_last)


@helper
def _wish_for(shop: Shop, jobs: JobList, mover: Mover, job: int, model: int, machine: int) -> None:
    """Most of all the `machine`, if there is one; then the `model` job's machines; then the job's own."""
    for each in range(len(mover.wishes)):
        mover.wishes[each] = 0
    for source, wish in ((job, _KEPT), (model, _SHARED)):
        for number in range(step_count(shop, jobs, source)):
            mover.wishes[_machine_of(shop, jobs, source, number)] = wish
    if machine != NONE:
        mover.wishes[machine] = _WANTED


@helper
def _grant(shop: Shop, jobs: JobList, mover: Mover, first: int, last: int, sharing: int) -> None:
    """Give these entries, or those that use the machine `sharing`, the route and machines that are most wished for."""
    for job in jobs.entries[first:last]:
        is_chosen = sharing == NONE
        for number in range(step_count(shop, jobs, job)):
            is_chosen |= _machine_of(shop, jobs, job, number) == sharing
        if not is_chosen:
            continue
        _remember(jobs, mover, job)
        best, most = 0, -np.inf
        for route in shop.routes[shop.jobs[job].routes_from : shop.jobs[job].routes_to]:
            liking = uniform(mover.dice)
            for step in range(route, route + shop.steps[route].steps_after + 1):
                wish = mover.wishes[shop.options[_most_wished(shop, mover, step)].machine]
                liking += wish if wish else -2
            best, most = route if liking > most else best, max(liking, most)
        for number in range(shop.steps[best].steps_after + 1):
            option = _most_wished(shop, mover, best + number)
            if not mover.wishes[shop.options[option].machine]:
                option = _any_option(shop, mover.dice, best + number)
                mover.wishes[shop.options[option].machine] = _KEPT  # so that the rest of the lot follows
            jobs.choices[job, number] = option


@inlined
def _most_wished(shop: Shop, mover: Mover, step: int) -> int:
    best = shop.steps[step].options_from
    for option in range(best + 1, shop.steps[step].options_to):
        if mover.wishes[shop.options[option].machine] > mover.wishes[shop.options[best].machine]:
            best = option
    return best
