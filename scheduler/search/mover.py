"""What the moves on a list of jobs share: their parameters, and the record from which the last one is taken back.

Most moves change a *lot*: pallets of one order that stand together in the list.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import Ints, Records, as_int64, helper, inlined, record_type
from scheduler.kernels.random import Dice, uniform
from scheduler.search.lists import JobList
from scheduler.timing.after import Sorter, new_sorter, sort_parts_first
from scheduler.timing.shop import Shop

CHANGE = record_type("first last reassigned")


class MoveParams(NamedTuple):
    """The chances of each kind of change, and their sizes."""

    longest_lot: int = 64
    """A lot is cut off this far from the chosen pallet, on either side."""
    tail_from: float = 0.55
    pallet_from: float = 0.7
    head_from: float = 0.88
    """A random number picks the part of the lot to change: all of it, or from these values on the chosen pallet with
    those behind it, the pallet alone, or the pallet with those ahead of it."""

    reassign: float = 0.6
    """The chance that a change gives other machines, where there is a choice."""
    exchange_from: float = 0.55
    join_from: float = 0.75
    """A random number picks how: the lot gets one other machine, or from these values on it exchanges machines with
    another lot, or it takes the machines of a similar lot and moves next to it."""
    only_reassign: float = 0.7
    """The chance that the first two of those leave the list's order as it is."""
    any_route: float = 0.6
    """The chance that the other machine is drawn from any route, rather than from the present one."""
    only_sharing: float = 0.6
    """The chance that only the pallets that share a machine with the chosen one are reassigned."""
    new_route: float = 0.3
    """In a list by operation: the chance of taking another route, when one has been drawn."""
    speed_bias: float = 1.3
    """Above 1, faster machines are drawn more often."""
    similar_tries: int = 6
    """How many lots are looked at to find a similar one."""
    already_joined: int = 8
    """A lot that is this near, and begins on the same machine, is not worth joining."""

    chain: float = 0.75
    chain_with_alternatives: float = 0.25
    """The chance that a single pallet takes those behind it along as a chain, whatever their orders."""
    longest_chain: int = 20
    splice: float = 0.8
    """The chance that a chain goes where its setups are short. Only with setups and no choice of machines."""
    splice_tries: int = 12
    """The most places that are looked at for that."""
    splice_nearby: float = 0.2
    """The chance that such a place is drawn from nearby rather than from anywhere."""
    splice_cut: float = 0.7
    """The chance that a better point at which to cut the chain is taken."""

    whole_partner: float = 0.85
    """The chance that the other end of a shift or a swap is a whole lot rather than one pallet."""
    shift: float = 0.75
    """The chance of a shift rather than a swap."""
    pull_parts: float = 0.5
    """If a change puts a parent before its parts: the chance that they move up in front of it, rather than it back."""


PARAMS = MoveParams()


class Mover(NamedTuple):
    """Makes changes, and remembers enough to take the last one back.

    change: one record. The entries from `first` up to `last` have changed, and `reassigned` jobs have other machines.
    old_entries: the list as it was last kept.
    reassigned, old_choices: the jobs that have other machines, and the choices that they had.
    ranks: for each machine, how much it is preferred in a reassignment, or 0.
    """

    change: Records
    old_entries: Ints
    reassigned: Ints
    old_choices: Ints
    ranks: Ints
    sorter: Sorter
    dice: Dice
    has_alternatives: bool


def new_mover(shop: Shop, jobs: JobList, dice: Dice, has_alternatives: bool) -> Mover:
    room = 4 * PARAMS.longest_lot + 2
    return Mover(
        np.zeros(1, CHANGE),
        jobs.entries.copy(),
        np.zeros(room, np.int64),
        np.zeros((room, jobs.choices.shape[1]), np.int64),
        np.zeros(len(jobs.machines), np.int64),
        new_sorter(shop, len(jobs.entries)),
        dice,
        has_alternatives,
    )


@helper
def keep_parts_first(shop: Shop, jobs: JobList, mover: Mover) -> None:
    """Mends the changed entries, so that parts stand before their parents again."""
    changed, order = jobs.entries[mover.change[0].first : mover.change[0].last], mover.sorter.order
    sort_parts_first(shop, changed, mover.sorter, uniform(mover.dice) < PARAMS.pull_parts)
    for index in range(len(changed)):
        order[index] = changed[order[index]]
    for index in range(len(changed)):
        changed[index] = order[index]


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
def lot_around(shop: Shop, jobs: JobList, position: int) -> tuple[int, int]:
    """Returns the range of the lot around a position."""
    entries, order = jobs.entries, shop.jobs[jobs.entries[position]].order
    first, last = position, position + 1
    while first > max(0, position - PARAMS.longest_lot) and shop.jobs[entries[first - 1]].order == order:
        first -= 1
    while last < min(len(entries), position + PARAMS.longest_lot) and shop.jobs[entries[last]].order == order:
        last += 1
    return first, last


@inlined
def machine_of(shop: Shop, jobs: JobList, job: int, number: int) -> int:
    return as_int64(shop.options[jobs.choices[job, number]].machine)
