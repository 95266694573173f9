"""Squeezing new jobs into a sequencing, so that none of its operations starts later than it may.

The shop is played forward in time. A machine takes a waiting new pallet if its next operation can then still start by
its latest time. That time depends only on what follows, so it stays true however much is squeezed in before.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints, Record, Records, inlined, kernel, record_type
from scheduler.timing.setups import setup_time
from scheduler.timing.shop import Shop, most_operations
from scheduler.timing.simulate import Sequencing, step_numbers, time_option
from scheduler.timing.working_time import to_working

OLD = record_type("job option latest_start next_on_machine")
LANE = record_type("free product next")
PALLET = record_type("end steps_done behind")
LINE = record_type("front back")


class Floor(NamedTuple):
    """old: the given operations. lanes: by machine, with the `next` of them. pallets: by job.
    lines: by step, the new jobs that wait for it. new: the new jobs, in the order in which they begin.
    """

    old: Records
    lanes: Records
    pallets: Records
    lines: Records
    new: Ints
    result: Sequencing


class Squeezer:
    def __init__(self, shop: Shop, given: Sequencing, latest_starts: Ints, new: Ints) -> None:
        """`latest_starts` are in the machines' working time."""
        self.shop, self.given, self.new = shop, given, new
        self.old = np.zeros(len(given.job), OLD)
        self.old["job"], self.old["option"], self.old["latest_start"] = *given, latest_starts
        machines = np.r_[np.arange(len(shop.machines)), shop.options["machine"][given.option]]
        in_line = np.argsort(machines, kind="stable")
        following = np.empty(len(machines), np.int64)
        is_same = np.diff(machines[in_line]) == 0
        following[in_line] = np.r_[np.where(is_same, in_line[1:] - len(shop.machines), NONE), NONE]
        self.lanes = np.zeros(len(shop.machines), LANE)
        self.lanes["free"], self.lanes["product"] = shop.machines["available_from"], shop.machines["initial_product"]
        self.lanes["next"], self.old["next_on_machine"] = np.split(following, [len(shop.machines)])
        self.work = 0

    def squeeze(self, options: Ints, limit: int, eagerness: int, by_end: bool) -> Sequencing | None:
        """Every job, with the new ones on these `options` only and ending by `limit`. None if that was not reached.

        A new pallet goes ahead of work that could start up to `eagerness` before it. Of several that could go, it is
        the first to start, or if `by_end` the first to end.
        """
        shop = self.shop
        pallets, lines = np.zeros(len(shop.jobs), PALLET), np.zeros(len(shop.steps), LINE)
        pallets["end"], lines["front"] = shop.jobs["release"], NONE
        result = Sequencing(*np.empty((2, most_operations(shop)), np.int64))
        floor = Floor(self.old, self.lanes.copy(), pallets, lines, self.new, result)
        count, is_done = _play(shop, floor, options, limit, eagerness, by_end)
        self.work += count * (len(options) + len(shop.machines)) + len(shop.jobs)
        if not is_done:
            return None
        numbers = step_numbers(shop, self.given)
        rest = self.given.take(np.flatnonzero(numbers >= pallets["steps_done"][self.given.job]))
        return Sequencing(np.r_[result.job[:count], rest.job], np.r_[result.option[:count], rest.option])


@kernel
def _play(shop: Shop, floor: Floor, options: Ints, limit: int, eagerness: int, by_end: bool) -> tuple[int, bool]:
    """Returns how many operations were played, and whether the new jobs' are all among them."""
    count, begun, ended = 0, 0, 0
    while ended < len(floor.new):
        old, old_start = _next_old(shop, floor)
        job, chosen, new_start, least = NONE, NONE, NEVER, NEVER
        for option in options:
            waiting = _waiting_for(shop, floor, shop.options[option].step, begun)
            if waiting != NONE:
                start, end = _time(shop, floor, waiting, option)
                last_end = end + shop.steps[shop.options[option].step].least_after
                rank = last_end if by_end else start
                if last_end <= limit and rank < least and _fits(shop, floor, waiting, option, end):
                    job, chosen, new_start, least = waiting, option, start, rank
        if job != NONE and new_start - eagerness <= old_start:
            step = shop.options[chosen].step
            begun, ended = begun + (shop.steps[step].number == 0), ended + (shop.steps[step].steps_after == 0)
            _pass_on(shop, floor, job, step)
        elif old != NONE and old_start <= limit:
            job, chosen = floor.old[old].job, floor.old[old].option
            floor.lanes[shop.options[chosen].machine].next = floor.old[old].next_on_machine
        else:
            return count, False
        lane, pallet = floor.lanes[shop.options[chosen].machine], floor.pallets[job]
        lane.free = pallet.end = _time(shop, floor, job, chosen)[1]
        lane.product, pallet.steps_done = shop.jobs[job].product, pallet.steps_done + 1
        floor.result.job[count], floor.result.option[count] = job, chosen
        count += 1
    return count, True


@inlined
def _time(shop: Shop, floor: Floor, job: int, option: int) -> tuple[int, int]:
    machine = shop.options[option].machine
    setup = setup_time(shop.setups, machine, floor.lanes[machine].product, shop.jobs[job].product)
    return time_option(shop, option, floor.lanes[machine].free, setup, floor.pallets[job].end)


@inlined
def _next_old(shop: Shop, floor: Floor) -> tuple[int, int]:
    """Of the given operations whose turn it is, the first to start, and that start."""
    best, least = NONE, NEVER
    for lane in floor.lanes:
        if lane.next != NONE:
            old = floor.old[lane.next]
            if floor.pallets[old.job].steps_done == shop.steps[shop.options[old.option].step].number:
                start = _time(shop, floor, old.job, old.option)[0]
                best, least = lane.next if start < least else best, min(start, least)
    return best, least


@inlined
def _waiting_for(shop: Shop, floor: Floor, step: int, begun: int) -> int:
    if shop.steps[step].number > 0:
        return floor.lines[step].front
    if begun < len(floor.new):
        job = shop.jobs[floor.new[begun]]
        for first_step in shop.routes[job.routes_from : job.routes_to]:
            if first_step == step:
                return floor.new[begun]
    return NONE


@inlined
def _fits(shop: Shop, floor: Floor, job: int, option: int, end: int) -> bool:
    machine = shop.options[option].machine
    if floor.lanes[machine].next == NONE:
        return True
    old: Record = floor.old[floor.lanes[machine].next]
    following = shop.jobs[old.job]
    free = end if shop.steps[shop.options[old.option].step].number else max(end, following.release)
    setup = setup_time(shop.setups, machine, shop.jobs[job].product, following.product)
    return to_working(shop.calendars, machine, free) + setup <= old.latest_start


@inlined
def _pass_on(shop: Shop, floor: Floor, job: int, step: int) -> None:
    if shop.steps[step].number > 0:
        floor.lines[step].front = floor.pallets[job].behind
    floor.pallets[job].behind = NONE
    if shop.steps[step].steps_after:
        line = floor.lines[step + 1]
        if line.front == NONE:
            line.front = job
        else:
            floor.pallets[line.back].behind = job
        line.back = job
