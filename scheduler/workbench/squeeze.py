"""Squeezes new jobs into a sequencing, without pushing any of its operations past its latest start.

The shop is played forward in time. A machine takes a waiting new pallet if its next operation can then still start by
its latest time. That time depends only on what follows, so it stays true however much is squeezed in before.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records, inlined, kernel, record_type
from scheduler.timing.after import arrival, fed_by, new_join_ends, parts_among, parts_first, pass_on
from scheduler.timing.placing import leaves_room, occupy, place, ready_at
from scheduler.timing.sequencing import Sequencing, step_numbers
from scheduler.timing.shop import MACHINE_STATE, Shop, most_operations

OLD = record_type("job option latest_start next_on_machine")
LANE = record_type("next", machine=MACHINE_STATE)
PALLET = record_type("end steps_done behind")
QUEUE = record_type("front back")


class Attempt(NamedTuple):
    """old: the operations of the given sequencing.
    lanes: for each machine, its state and the `next` old operation that it has to do.
    pallets: for each job, the `end` of its last step so far, and the new job `behind` it in a queue.
    queues: for each step, the new jobs that wait for it.
    new: the new jobs, in the order in which they begin.
    parts_left: for each join, how many of its parts have not ended.
    """

    old: Records
    lanes: Records
    pallets: Records
    queues: Records
    new: Ints
    parts_left: Ints
    join_ends: Ints
    result: Sequencing


class Squeezer:
    def __init__(self, shop: Shop, given: Sequencing, latest_starts: Ints, new: Ints) -> None:
        """`latest_starts` are in the machines' working time."""
        self.shop, self.given, self.new = shop, given, new[parts_first(shop, new)]
        self.parts = parts_among(shop, np.r_[given.job, new])
        self.old = np.zeros(len(given.job), OLD)
        self.old["job"], self.old["option"], self.old["latest_start"] = given.job, given.option, latest_starts
        machines = np.r_[np.arange(len(shop.machines)), shop.options["machine"][given.option]]
        in_line = np.argsort(machines, kind="stable")
        following = np.empty(len(machines), np.int64)
        is_same = np.diff(machines[in_line]) == 0
        following[in_line] = np.r_[np.where(is_same, in_line[1:] - len(shop.machines), NONE), NONE]
        self.lanes = np.zeros(len(shop.machines), LANE)
        self.lanes["machine"] = shop.machines
        self.lanes["next"], self.old["next_on_machine"] = np.split(following, [len(shop.machines)])
        self.work = 0

    def squeeze(self, options: Ints, limit: int, eagerness: int, by_end: bool) -> Sequencing | None:
        """Returns a sequencing of all jobs in which the new ones use only `options` and end by `limit`, or None.

        A new pallet goes ahead of old work that could start up to `eagerness` before it. If several new pallets could
        go, the first to start is taken, or with `by_end` the first to end.
        """
        shop = self.shop
        pallets, queues = np.zeros(len(shop.jobs), PALLET), np.zeros(len(shop.steps), QUEUE)
        queues["front"] = NONE
        result = Sequencing(*np.empty((2, most_operations(shop)), np.int64))
        attempt = Attempt(
            self.old, self.lanes.copy(), pallets, queues, self.new, self.parts.copy(), new_join_ends(shop), result
        )
        count, is_done = _play(shop, attempt, options, limit, eagerness, by_end)
        self.work += count * (len(options) + len(shop.machines)) + len(shop.jobs)
        if not is_done:
            return None
        numbers = step_numbers(shop, self.given)
        rest = self.given.take(np.flatnonzero(numbers >= pallets["steps_done"][self.given.job]))
        return Sequencing(np.r_[result.job[:count], rest.job], np.r_[result.option[:count], rest.option])


@kernel
def _play(shop: Shop, attempt: Attempt, options: Ints, limit: int, eagerness: int, by_end: bool) -> tuple[int, bool]:
    """Returns how many operations were played, and whether the new jobs' are all among them."""
    count, begun, ended = 0, 0, 0
    while ended < len(attempt.new):
        old, old_start = _next_old(shop, attempt)
        job, chosen, new_start, least = NONE, NONE, NEVER, NEVER
        for option in options:
            waiting = _waiting_for(shop, attempt, shop.options[option].step, begun)
            if waiting != NONE:
                start, end = _time(shop, attempt, waiting, option)
                last_end = end + shop.steps[shop.options[option].step].least_after
                rank = last_end if by_end else start
                if last_end <= limit and rank < least and _fits(shop, attempt, waiting, option, end):
                    job, chosen, new_start, least = waiting, option, start, rank
        if job != NONE and new_start - eagerness <= old_start:
            step = shop.options[chosen].step
            begun, ended = begun + (shop.steps[step].number == 0), ended + (shop.steps[step].steps_after == 0)
            _queue_for_next_step(shop, attempt, job, step)
        elif old != NONE and old_start <= limit:
            job, chosen = attempt.old[old].job, attempt.old[old].option
            attempt.lanes[shop.options[chosen].machine].next = attempt.old[old].next_on_machine
        else:
            return count, False
        lane, pallet = attempt.lanes[shop.options[chosen].machine], attempt.pallets[job]
        pallet.end, pallet.steps_done = _time(shop, attempt, job, chosen)[1], pallet.steps_done + 1
        occupy(shop, lane.machine, job, chosen, pallet.end)
        if shop.steps[shop.options[chosen].step].steps_after == 0:
            pass_on(shop, attempt.join_ends, job, pallet.end)
            for slot in fed_by(shop, job):
                attempt.parts_left[shop.joins.members[slot]] -= 1
        attempt.result.job[count], attempt.result.option[count] = job, chosen
        count += 1
    return count, True


@inlined
def _time(shop: Shop, attempt: Attempt, job: int, option: int) -> tuple[int, int]:
    pallet = attempt.pallets[job]
    previous_end = pallet.end if pallet.steps_done else arrival(shop, attempt.join_ends, job)
    ready = ready_at(shop, shop.options[option].step, previous_end)
    _, start, end = place(shop, attempt.lanes[shop.options[option].machine].machine, job, option, ready)
    return start, end


@inlined
def _has_its_parts(shop: Shop, attempt: Attempt, job: int) -> bool:
    return shop.jobs[job].join == NONE or attempt.parts_left[shop.jobs[job].join] == 0


@inlined
def _next_old(shop: Shop, attempt: Attempt) -> tuple[int, int]:
    """Of the old operations that can go next, returns the first to start, and that start."""
    best, least = NONE, NEVER
    for lane in attempt.lanes:
        if lane.next != NONE:
            old = attempt.old[lane.next]
            is_next = attempt.pallets[old.job].steps_done == shop.steps[shop.options[old.option].step].number
            if is_next and _has_its_parts(shop, attempt, old.job):
                start = _time(shop, attempt, old.job, old.option)[0]
                best, least = lane.next if start < least else best, min(start, least)
    return best, least


@inlined
def _waiting_for(shop: Shop, attempt: Attempt, step: int, begun: int) -> int:
    """Returns the new job that is next in line for the step, or `NONE`. `begun` of them have had a first step."""
    if shop.steps[step].number > 0:
        return attempt.queues[step].front
    if begun < len(attempt.new) and _has_its_parts(shop, attempt, attempt.new[begun]):
        job = shop.jobs[attempt.new[begun]]
        for first_step in shop.routes[job.routes_from : job.routes_to]:
            if first_step == step:
                return attempt.new[begun]
    return NONE


@inlined
def _fits(shop: Shop, attempt: Attempt, job: int, option: int, end: int) -> bool:
    machine = shop.options[option].machine
    if attempt.lanes[machine].next == NONE:
        return True
    old = attempt.old[attempt.lanes[machine].next]
    return leaves_room(shop, job, option, end, old.job, old.option, old.latest_start)


@inlined
def _queue_for_next_step(shop: Shop, attempt: Attempt, job: int, step: int) -> None:
    """Moves a new job from this step's queue to the next step's."""
    if shop.steps[step].number > 0:
        attempt.queues[step].front = attempt.pallets[job].behind
    attempt.pallets[job].behind = NONE
    if shop.steps[step].steps_after:
        queue = attempt.queues[step + 1]
        if queue.front == NONE:
            queue.front = job
        else:
            attempt.pallets[queue.back].behind = job
        queue.back = job
