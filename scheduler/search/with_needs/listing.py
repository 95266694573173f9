"""The list of operations that the search changes, and the one way in which operations move in it."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NONE, Ints, Records, helper, inlined, record_type
from scheduler.kernels.random import Dice
from scheduler.timing.after import fed_by
from scheduler.timing.sequencing import Sequencing
from scheduler.timing.shop import Shop, most_operations

ENTRY = record_type("job option label hold")
"""An operation as it is written on a `Board`."""
SLOT = record_type("position setup_start start end ready free machine_before resources load room is_faulty")
"""What the kept list does with one step of one job.

It is `ready` for its job, and its machine is `free` and set up, at some times. `machine_before` and `load` are the
slots of the operation before it on its machine and of the one that opens its load, which has `room` left. `resources`
has a bit for each that it takes. It `is_faulty` if it is unfit, or misses a pin or a maximum wait.
"""
CHANGE = record_type("first last count kept_count stamp next_label")


class Listing(NamedTuple):
    """kept, trial: the list as it is, and with the change that is being tried.
    slots, first_slot: one for each job and step, and where each job's begin.
    change: one record. The two lists differ only from `first` up to `last`. They have `kept_count` and `count` entries.
    marks, job_marks, join_marks: a position, a job or a join is marked if it holds the change's `stamp`.
    spare: scratch space.
    """

    kept: Records
    trial: Records
    slots: Records
    first_slot: Ints
    change: Records
    marks: Ints
    job_marks: Ints
    join_marks: Ints
    spare: Records
    dice: Dice


def new_listing(shop: Shop, dice: Dice) -> Listing:
    length, steps = most_operations(shop), shop.jobs["most_steps"]
    return Listing(
        np.zeros(length, ENTRY),
        np.zeros(length, ENTRY),
        np.zeros(length, SLOT),
        np.cumsum(steps) - steps,
        np.zeros(1, CHANGE),
        np.zeros(length, np.int64),
        np.zeros(len(shop.jobs), np.int64),
        np.zeros(len(shop.joins.ranges), np.int64),
        np.zeros(length, ENTRY),
        dice,
    )


def as_sequencing(shop: Shop, entries: Records) -> Sequencing:
    """In the list, only neighbours with one label form a load, and never with a pin. So loads get new numbers."""
    labels = np.where(shop.needs.options["pin"][entries["option"]] == NONE, entries["label"], NONE)
    loads = np.where(labels == NONE, NONE, np.cumsum(np.diff(labels, prepend=NONE) != 0))
    return Sequencing(entries["job"].copy(), entries["option"].copy(), loads)


@inlined
def slot_of(shop: Shop, listing: Listing, job: int, option: int) -> int:
    return listing.first_slot[job] + shop.steps[shop.options[option].step].number


@inlined
def slot_at(shop: Shop, listing: Listing, position: int) -> int:
    return slot_of(shop, listing, listing.kept[position].job, listing.kept[position].option)


@inlined
def touch(listing: Listing, first: int, last: int) -> None:
    """Notes that the trial may differ from the kept list in this range."""
    change = listing.change[0]
    change.first, change.last = min(change.first, first), max(change.last, last)


@inlined
def new_label(listing: Listing) -> int:
    listing.change[0].next_label += 1
    return listing.change[0].next_label


@inlined
def mark(listing: Listing, position: int) -> None:
    listing.marks[position] = listing.change[0].stamp


@inlined
def is_marked(listing: Listing, position: int) -> bool:
    return listing.marks[position] == listing.change[0].stamp


@inlined
def edge_of_load(listing: Listing, position: int, direction: int) -> int:
    """Returns the trial's last position in that `direction`, 1 or -1, that has this one's label."""
    trial, label = listing.trial, listing.trial[position].label
    while label != NONE and 0 <= position + direction < listing.change[0].count:
        if trial[position + direction].label != label:
            break
        position += direction
    return position


@helper
def shift(shop: Shop, listing: Listing, back: int, front: int, distance: int) -> None:
    """Moves the marked entries between `back` and `front` towards the front, each by `distance` at most.

    They take along their loads, and whatever must stay ahead of them: earlier steps and parts if they move up the list,
    or later steps and parents if they move down.
    """
    if back == front:
        return
    direction = 1 if front > back else -1
    back, front = edge_of_load(listing, back, -direction), edge_of_load(listing, front, direction)
    _mark_followers(shop, listing, back, front, direction)
    trial, length = listing.trial, abs(front - back) + 1
    moving = staying = 0  # counted from the front
    label, takes_moving = NONE, False
    for count in range(length):
        while moving < length and not is_marked(listing, front - direction * moving):
            moving += 1
        while staying < length and is_marked(listing, front - direction * staying):
            staying += 1
        following = moving if takes_moving else min(staying, moving)
        is_same_load = following < length and is_marked(listing, front - direction * following) == takes_moving
        if label == NONE or not is_same_load or trial[front - direction * following].label != label:
            takes_moving = staying == length or (moving < length and moving - distance <= staying)
        listing.spare[count] = trial[front - direction * (moving if takes_moving else staying)]
        label, moving, staying = listing.spare[count].label, moving + takes_moving, staying + 1 - takes_moving
    for count in range(length):
        trial[front - direction * count] = listing.spare[count]
    touch(listing, min(back, front), max(back, front) + 1)


@inlined
def _mark_followers(shop: Shop, listing: Listing, back: int, front: int, direction: int) -> None:
    stamp, members = listing.change[0].stamp, shop.joins.members
    while (front - back) * direction >= 0:
        stop, moves = edge_of_load(listing, back, direction) + direction, False
        for position in range(back, stop, direction):
            job = listing.trial[position].job
            moves |= is_marked(listing, position) or listing.job_marks[job] == stamp
            for slot in _joins(shop, job, direction < 0):
                moves |= listing.join_marks[members[slot]] == stamp
        for position in range(back, stop if moves else back, direction):
            job = listing.trial[position].job
            listing.marks[position] = listing.job_marks[job] = stamp
            for slot in _joins(shop, job, direction > 0):
                listing.join_marks[members[slot]] = stamp
        back = stop


@inlined
def _joins(shop: Shop, job: int, are_fed: bool) -> range:
    """Returns where the joins that the job feeds, or else the one that it waits in, stand in `joins.members`."""
    return fed_by(shop, job) if are_fed else range(max(shop.jobs[job].join, 0), shop.jobs[job].join + 1)
