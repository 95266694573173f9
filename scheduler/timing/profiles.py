"""How much of each crew and tool is free over time, and how bookings are made and taken back.

A resource's profile is a linked list of *stretches* in time order, each with the amount that is `free` from its `start`
to its `end`. A stretch `is_open` if the capacity there is above 0. Resource `r`'s list begins at index `r`, and covers
all time. Bookings are logged, so that the latest ones can be undone at the cost of making them.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NONE, Ints, Records, as_int64, helper, inlined, record_type
from scheduler.timing.needs import STRETCH, Needs, resource_count

BOOKING = record_type("first end amount")
USED = record_type("stretches bookings")


class Profiles(NamedTuple):
    """bookings: the log. Each takes its `amount` from the stretch `first` until the time `end`.
    cursors: for each machine and resource, the stretch that was last looked at. Searches begin there.
    used: one record, with how much of the first two arrays is in use.
    """

    stretches: Records
    bookings: Records
    cursors: Ints
    used: Records


def new_profiles(needs: Needs, machines: int, bookings: int) -> Profiles:
    """Returns profiles with nothing booked, and room for this many bookings."""
    stretches = np.empty(len(needs.stretches) + 2 * bookings, STRETCH)
    stretches[: len(needs.stretches)] = needs.stretches
    cursors = np.tile(np.arange(resource_count(needs)), (machines, 1))
    return Profiles(stretches, np.empty(bookings, BOOKING), cursors, np.array([(len(needs.stretches), 0)], USED))


@inlined
def is_full(profiles: Profiles) -> bool:
    """Tells whether the log has no more room, so that bookings may have been left out."""
    return profiles.used[0].bookings == len(profiles.bookings)


@inlined
def cursor(profiles: Profiles, machine: int, resource: int) -> int:
    """Returns a stretch of the resource near the machine's last work."""
    index = profiles.cursors[machine, resource]
    is_current = index < profiles.used[0].stretches and profiles.stretches[index].resource == resource
    return index if is_current else resource


@inlined
def stretch_at(stretches: Records, index: int, moment: int) -> int:
    """Walks from one stretch to that of the same resource which holds the moment."""
    while moment >= stretches[index].end:
        index = as_int64(stretches[index].after)
    while moment < stretches[index].start:
        index = as_int64(stretches[index].before)
    return index


@inlined
def book(profiles: Profiles, near: int, start: int, end: int, amount: int) -> None:
    """Takes an amount from `start` to `end`, of the resource that the stretch `near` belongs to."""
    stretches, used = profiles.stretches, profiles.used[0]
    if is_full(profiles):
        return
    index = stretch_at(stretches, near, start)
    if stretches[index].start < start:
        index = _split(profiles, index, start)
    booking = profiles.bookings[used.bookings]
    booking.first, booking.end, booking.amount = index, end, amount
    used.bookings += 1
    while stretches[index].end < end:
        stretches[index].free -= amount
        index = as_int64(stretches[index].after)
    if stretches[index].end > end:
        _split(profiles, index, end)
    stretches[index].free -= amount


@inlined
def _split(profiles: Profiles, index: int, moment: int) -> int:
    """Cuts a stretch in two, and returns the later part."""
    stretches, new = profiles.stretches, profiles.used[0].stretches
    profiles.used[0].stretches += 1
    stretches[new] = stretches[index]
    stretches[new].start, stretches[new].before = moment, index
    if stretches[new].after != NONE:
        stretches[stretches[new].after].before = new
    stretches[index].end, stretches[index].after = moment, new
    return new


@helper
def release(profiles: Profiles, first: int, last: int) -> None:
    """Gives back the logged bookings from `first` up to `last`, by booking the opposite. So this can be undone too."""
    for booking in profiles.bookings[first:last]:
        book(profiles, booking.first, profiles.stretches[booking.first].start, booking.end, -booking.amount)


@helper
def undo(profiles: Profiles, bookings: int, stretch_count: int) -> None:
    """Goes back to the moment at which this many bookings and stretches were in use."""
    stretches, used = profiles.stretches, profiles.used[0]
    for booking in profiles.bookings[bookings : used.bookings]:
        index = booking.first
        while stretches[index].end < booking.end:
            stretches[index].free += booking.amount
            index = as_int64(stretches[index].after)
        stretches[index].free += booking.amount
    for index in range(used.stretches - 1, stretch_count - 1, -1):
        gone = stretches[index]
        stretches[gone.before].end, stretches[gone.before].after = gone.end, gone.after
        if gone.after != NONE:
            stretches[gone.after].before = gone.before
    used.bookings, used.stretches = bookings, stretch_count
