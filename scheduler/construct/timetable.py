"""Timetabling: each job in turn goes whole into the gaps that the earlier ones have left.

Unlike dispatching, this always keeps maximum waits: where a step cannot follow in time, the one before it is put off.
"""

from typing import NamedTuple

import numpy as np

from scheduler.construct.routing import machine_time_cost
from scheduler.kernels.compiling import NEVER, NONE, Ints, Record, Records, helper, inlined, kernel, record_type
from scheduler.runtime.control import Control
from scheduler.timing.around_pins import leaves_room
from scheduler.timing.setups import setup_time
from scheduler.timing.shop import Shop, most_operations
from scheduler.timing.simulate import Sequencing, start_to_end_after
from scheduler.timing.working_time import time_work

BOOKING = record_type("start end setup_from", small="job option product before after")
ATTEMPT = record_type("end_from cost")
_JOBS_A_SLICE = 50


class Timetable(NamedTuple):
    """bookings: a mark for the front of each machine's list, the reservations, then the operations as they are placed.
        A booking's setup may not begin before `setup_from`.
    attempts: by step of the job being placed, the time before which it may not end, and its cost.
    used: one number, of the bookings in use.
    """

    bookings: Records
    attempts: Records
    used: Ints


def timetable(
    shop: Shop, jobs: Ints, control: Control | None = None, reserved: Records | None = None
) -> tuple[Sequencing, Ints] | None:
    """The sequencing of `jobs`, placed in that order, and its starts. None if `control` stopped it.

    They are placed around the shop's pins, or around what is `reserved` in the same form.
    """
    reserved = shop.pins if reserved is None else reserved
    fronts, taken = len(shop.machines), len(shop.machines) + len(reserved)
    bookings = np.zeros(taken + most_operations(shop), BOOKING)
    bookings["end"][:fronts] = shop.machines["available_from"]
    bookings["product"][:fronts] = shop.machines["initial_product"]
    for name in ("product", "setup_from", "start", "end"):
        bookings[name][fronts:taken] = reserved[name]
    machines = np.r_[np.arange(fronts), reserved["machine"]]
    in_line = np.argsort(machines, kind="stable")
    bookings["after"][in_line] = np.r_[np.where(np.diff(machines[in_line]) == 0, in_line[1:], NONE), NONE]
    table = Timetable(bookings, np.zeros(shop.jobs["most_steps"].max(), ATTEMPT), np.array([taken]))
    for first in range(0, len(jobs), _JOBS_A_SLICE):
        if control and control.should_stop():
            return None
        _place_jobs(shop, table, jobs[first : first + _JOBS_A_SLICE].copy(), len(jobs) - first)
    placed = bookings[taken : table.used[0]]
    placed = placed[np.lexsort((placed["end"], placed["start"]))]
    return Sequencing(placed["job"].astype(np.int64), placed["option"].astype(np.int64)), placed["start"].copy()


@kernel
def _place_jobs(shop: Shop, table: Timetable, jobs: Ints, to_come: int) -> None:
    for job in jobs:
        routes = shop.routes[shop.jobs[job].routes_from : shop.jobs[job].routes_to]
        best, least = routes[0], NEVER
        for first_step in routes if len(routes) > 1 else routes[:0]:
            cost = _place_route(shop, table, job, first_step, to_come)
            for _ in range(shop.steps[first_step].steps_after + 1):
                _cancel_last(table)
            if cost < least:
                best, least = first_step, cost
        _place_route(shop, table, job, best, to_come)


@helper
def _place_route(shop: Shop, table: Timetable, job: int, first_step: int, to_come: int) -> int:
    """Book every step; return the job's end plus its machine time's cost. Past all breaks, any wait can be kept."""
    attempts, last = table.attempts, shop.steps[first_step].steps_after
    for number in range(last + 1):
        attempts[number].end_from = 0
    number = 0
    while number <= last:
        step = shop.steps[first_step + number]
        job_end = table.bookings[table.used[0] - 1].end if number else shop.jobs[job].release
        too_late_by = _book_step(shop, table, job, step, job_end, to_come)
        if too_late_by > 0:
            number -= 1
            attempts[number].end_from = job_end + too_late_by
            _cancel_last(table)
        else:
            number += 1
    cost = table.bookings[table.used[0] - 1].end
    for number in range(last + 1):
        cost += attempts[number].cost
    return cost


@inlined
def _book_step(shop: Shop, table: Timetable, job: int, step: Record, job_end: int, to_come: int) -> int:
    """Book the cheapest machine that keeps the maximum wait. If none does, return by how much the nearest misses it.

    A pin cannot be put off, so the step after one is booked all the same.
    """
    attempt, booking = table.attempts[step.number], table.bookings[table.used[0]]
    booking.job, booking.product = job, shop.jobs[job].product
    booking.setup_from = job_end if step.number == 0 else 0
    follows_a_pin = step.number > 0 and shop.steps[shop.options[step.options_from].step - 1].pin != NONE
    least, too_late_by = NEVER, 0 if follows_a_pin else NEVER
    for option in range(step.options_from, step.options_to):
        chosen = shop.options[option]
        ready = max(job_end + step.min_wait, start_to_end_after(shop, chosen, attempt.end_from))
        if step.pin == NONE:
            before, setup, start, end = _first_gap(shop, table.bookings, booking, chosen, ready)
        else:  # its time is reserved already, so it joins no machine's list
            ready, before, setup = max(ready, step.pin), table.used[0], 0
            start, end = time_work(shop.calendars, chosen.machine, ready, 0, ready, chosen.duration)
        too_late_by = min(too_late_by, start - job_end - step.max_wait)
        cost = machine_time_cost(shop, to_come, setup, chosen.duration)
        rank = end + cost + (start - job_end > step.max_wait) * (NEVER // 2)
        if rank < least:
            least, attempt.cost = rank, cost
            booking.option, booking.before, booking.start, booking.end = option, before, start, end
    if too_late_by <= 0:
        booking.after, table.bookings[booking.before].after = table.bookings[booking.before].after, table.used[0]
        table.used[0] += 1
    return too_late_by


@inlined
def _first_gap(shop: Shop, bookings: Records, new: Record, option: Record, ready: int) -> tuple[int, int, int, int]:
    """The booking to follow, and the setup, start and end there. The booking after it must keep its start."""
    machine, index = option.machine, option.machine
    while True:
        before = bookings[index]
        next_start = NEVER if before.after == NONE else bookings[before.after].start
        if next_start - max(before.end, ready) >= option.duration and next_start > ready:
            setup = setup_time(shop.setups, machine, before.product, new.product)
            start, end = time_work(
                shop.calendars, machine, max(before.end, new.setup_from), setup, ready, option.duration
            )
            if before.after == NONE or leaves_room(shop, machine, new.product, start, end, bookings[before.after]):
                return index, setup, start, end
        index = before.after


@inlined
def _cancel_last(table: Timetable) -> None:
    table.used[0] -= 1
    booking = table.bookings[table.used[0]]
    table.bookings[booking.before].after = booking.after
