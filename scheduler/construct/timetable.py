"""Timetabling: each job in turn goes whole into the gaps that the earlier ones have left.

Unlike dispatching, this keeps maximum waits: where a step cannot follow in time, the one before it is put off. It fails
only where a job comes back to a machine, and the setup between its own steps is too long.
"""

from typing import NamedTuple

import numpy as np

from scheduler.construct.routing import machine_time_cost
from scheduler.kernels.compiling import NEVER, NONE, Ints, Records, as_int64, helper, inlined, kernel, record_type
from scheduler.runtime.control import Control
from scheduler.timing.after import arrival, new_join_ends, parts_first, pass_on
from scheduler.timing.placing import (
    fits_before,
    is_unlimited,
    may_fit,
    occupy,
    place,
    ready_at,
    reserved_times,
    setup_outlasts_waits,
    start_to_end_after,
    wait_overrun,
)
from scheduler.timing.sequencing import Sequencing
from scheduler.timing.shop import MACHINE_STATE, Shop, most_operations

BOOKING = record_type("start end", leaves=MACHINE_STATE, small="before after", indexes="job option")
ATTEMPT = record_type("end_from cost")
_JOBS_A_SLICE = 50


class Timetable(NamedTuple):
    """bookings: a mark for the front of each machine's list, then the reservations, then the operations as they are
        placed. `before` and `after` link each machine's bookings in time order.
    attempts: for each step of the job being placed, the time before which it may not end, and its cost.
    chosen: the options booked for those steps.
    used: one number: how many bookings are in use.
    """

    bookings: Records
    attempts: Records
    chosen: Ints
    used: Ints
    join_ends: Ints


def timetable(
    shop: Shop,
    jobs: Ints,
    control: Control | None = None,
    reserved: Records | None = None,
    join_ends: Ints | None = None,
) -> tuple[Sequencing, Ints] | None:
    """Places `jobs` in the order given, but parts first. Returns their sequencing and starts; None if it was stopped.

    They are placed around the shop's pins, or around what is `reserved` in the same form, with its `join_ends`.
    """
    jobs = jobs[parts_first(shop, jobs)]
    join_ends = new_join_ends(shop) if join_ends is None else join_ends.copy()
    reserved = shop.pins if reserved is None else reserved
    fronts, taken = len(shop.machines), len(shop.machines) + len(reserved)
    bookings = np.zeros(taken + most_operations(shop), BOOKING)
    bookings["leaves"][:fronts] = shop.machines
    for name in ("job", "option", "start", "end", "leaves"):
        bookings[name][fronts:taken] = reserved[name]
    machines = np.r_[np.arange(fronts), shop.options["machine"][reserved["option"]]]
    in_line = np.argsort(machines, kind="stable")
    bookings["after"][in_line] = np.r_[np.where(np.diff(machines[in_line]) == 0, in_line[1:], NONE), NONE]
    steps = shop.jobs["most_steps"].max()
    table = Timetable(bookings, np.zeros(steps, ATTEMPT), np.zeros(steps, np.int64), np.array([taken]), join_ends)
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
        pass_on(shop, table.join_ends, job, table.bookings[table.used[0] - 1].end)


@helper
def _place_route(shop: Shop, table: Timetable, job: int, first_step: int, to_come: int) -> int:
    """Books every step of a route, and returns the job's end plus the cost of its machine time.

    The loop ends, since any maximum wait that is insisted on can be kept once all breaks and bookings are past.
    """
    attempts, last = table.attempts, shop.steps[first_step].steps_after
    for number in range(last + 1):
        attempts[number].end_from = 0
    number = 0
    while number <= last:
        job_end = table.bookings[table.used[0] - 1].end if number else arrival(shop, table.join_ends, job)
        too_late_by = _book_step(shop, table, job, first_step + number, job_end, to_come)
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
def _book_step(shop: Shop, table: Timetable, job: int, step: int, job_end: int, to_come: int) -> int:
    """Books the cheapest machine that keeps the maximum wait. If none does, returns the least time by which one misses.

    A pin cannot be put off, so the step after one is booked even if it waits too long. So is a step for which putting
    off the others would not help on any machine.
    """
    own = shop.steps[step]
    attempt, booking = table.attempts[own.number], table.bookings[table.used[0]]
    follows_a_pin = own.number > 0 and shop.steps[step - 1].pin != NONE
    least, too_late_by = NEVER, 0 if follows_a_pin else NEVER
    for option in range(own.options_from, own.options_to):
        ready = max(ready_at(shop, step, job_end), start_to_end_after(shop, option, attempt.end_from))
        before, setup = table.used[0], 0  # an operation that takes no free time joins no machine's list
        if own.pin != NONE:
            start, end = reserved_times(shop, job, option, ready)
        elif is_unlimited(shop, option):
            _, start, end = place(shop, shop.machines[shop.options[option].machine], job, option, ready)
        else:
            before, setup, start, end = _first_gap(shop, table.bookings, job, option, ready)
        overrun = wait_overrun(shop, step, job_end, start)
        if overrun <= 0 or not setup_outlasts_waits(shop, job, table.chosen, option):
            too_late_by = min(too_late_by, overrun)
        cost = machine_time_cost(shop, to_come, setup, option)
        rank = end + cost + (overrun > 0) * (NEVER // 2)
        if rank < least:
            least, attempt.cost = rank, cost
            booking.job, booking.option, booking.before, booking.start, booking.end = job, option, before, start, end
    too_late_by = 0 if too_late_by == NEVER else too_late_by
    if too_late_by <= 0:
        table.chosen[own.number] = booking.option
        occupy(shop, booking.leaves, job, as_int64(booking.option), booking.end)
        booking.after, table.bookings[booking.before].after = table.bookings[booking.before].after, table.used[0]
        table.used[0] += 1
    return too_late_by


@inlined
def _first_gap(shop: Shop, bookings: Records, job: int, option: int, ready: int) -> tuple[int, int, int, int]:
    """Finds the first gap that the operation fits. Returns the booking before it, and the setup, start and end."""
    index = shop.options[option].machine
    while True:
        before = bookings[index]
        if before.after == NONE or may_fit(shop, before.leaves, option, ready, bookings[before.after].start):
            setup, start, end = place(shop, before.leaves, job, option, ready)
            if before.after == NONE or fits_before(shop, job, option, start, end, bookings[before.after]):
                return index, setup, start, end
        index = before.after


@inlined
def _cancel_last(table: Timetable) -> None:
    table.used[0] -= 1
    booking = table.bookings[table.used[0]]
    table.bookings[booking.before].after = booking.after
