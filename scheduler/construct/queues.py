"""The queues of `dispatch_with_needs`: which machine an arriving pallet waits for, and when that machine next looks."""

from typing import NamedTuple

import numpy as np

from scheduler.construct.routing import choose_machines, machine_time_cost
from scheduler.kernels.compiling import (
    NEVER,
    NONE,
    Floats,
    Ints,
    Record,
    Records,
    as_int64,
    helper,
    inlined,
    merged,
    record_type,
)
from scheduler.kernels.heap import new_heap, push
from scheduler.timing.after import fed_by, parts_among
from scheduler.timing.board import Board, list_operation, state_after, take_back
from scheduler.timing.booked import timing_of
from scheduler.timing.booking import place_until
from scheduler.timing.loads import is_batch, load_setting, previous_end
from scheduler.timing.placing import earliest_times, is_unlimited, next_working_moment, ready_at, setting_of, setup_time
from scheduler.timing.shop import Shop

PALLET = record_type(
    "job due ready step option duration steps_after least_after queue ahead behind booked moves trial",
    real="weight value",
)
QUEUE = record_type("front length backlog last_setting wakes_at is_batch")
CANDIDATE = record_type("machine pallet option kind", real="value")
MOST_KINDS = 6


class Floor(NamedTuple):
    """pallets: in order of due date. Each is `ready` for its next `step` at some time, and then waits in a `queue`,
        between those `ahead` and `behind`. `booked` is its part of the queue's `backlog`.
    queues: one for each machine, which next looks for work when it `wakes_at`. Pallets that wait for a batch machine
        are all in one more queue, so that whichever is free can fill its load.
    events: the pallets' arrivals.
    candidates: scratch space for the pallets that the waking machines would take.
    pallet_of: each job's index in `pallets`, or `NONE`.
    parts_left: for each join, how many of its parts are still to be dispatched.
    waiting_sizes: for each setting, the total size of the pallets that wait for a batch machine.
    """

    pallets: Records
    queues: Records
    events: Records
    candidates: Records
    pallet_of: Ints
    parts_left: Ints
    waiting_sizes: Floats


def new_floor(shop: Shop, board: Board, jobs: Ints) -> Floor:
    own, before = shop.jobs[jobs], timing_of(shop, board, np.arange(board.state[0]["placed"]))
    pallets = np.zeros(len(jobs), PALLET)
    pallets["job"], pallets["weight"], pallets["due"], pallets["queue"] = jobs, own["weight"], own["needed_by"], NONE
    pallets["step"] = shop.options["step"][choose_machines(shop, jobs, before.machines, before.join_ends)[:, 0]]
    queues = np.zeros(len(shop.machines) + 1, QUEUE)
    queues["front"], queues["wakes_at"] = NONE, NEVER
    queues["is_batch"][shop.options["machine"][shop.needs.options["capacity"] > 0]] = True
    pallet_of = np.full(len(shop.jobs), NONE)
    pallet_of[jobs] = np.arange(len(jobs))
    waiting_sizes = np.zeros(1 + max(shop.needs.options["setting"].max(), shop.jobs["load_setting"].max()))
    candidates = np.zeros(MOST_KINDS * len(queues), CANDIDATE)
    return Floor(pallets, queues, new_heap(len(jobs)), candidates, pallet_of, parts_among(shop, jobs), waiting_sizes)


@inlined
def fullness(shop: Shop, floor: Floor, job: int, option: int) -> float:
    """Returns the share of a batch machine that the waiting pallets with this one's setting could fill, up to 1."""
    return min(floor.waiting_sizes[load_setting(shop, job, option)] / shop.needs.options[option].capacity, 1.0)


@inlined
def machine_state(shop: Shop, board: Board, machine: int) -> Record:
    return state_after(shop, board, machine, board.lanes[machine].last)


@helper
def send_on(shop: Shop, board: Board, floor: Floor, index: int) -> None:
    """Makes the pallet arrive for its next step."""
    pallet = floor.pallets[index]
    pallet.moves, pallet.ready = 0, ready_at(shop, pallet.step, previous_end(shop, board, pallet.job, as_int64(NEVER)))
    push(floor.events, pallet.ready, index)


@helper
def finish_step(shop: Shop, board: Board, floor: Floor, index: int) -> None:
    """Sends on a pallet whose step is placed or, after its last step, the parents that waited only for it."""
    pallet = floor.pallets[index]
    if shop.steps[pallet.step].steps_after:
        pallet.step += 1
        send_on(shop, board, floor, index)
        return
    for slot in fed_by(shop, pallet.job):
        join = shop.joins.members[slot]
        floor.parts_left[join] -= 1
        if floor.parts_left[join] == 0:
            span = shop.joins.ranges[join]
            for parent in shop.joins.members[span.parents_from : span.parents_to]:
                if floor.pallet_of[parent] != NONE:
                    send_on(shop, board, floor, floor.pallet_of[parent])


@merged
def place_alone(shop: Shop, board: Board, job: int, option: int, hold: int) -> Record:
    """Lists and places one operation, and returns it."""
    index = board.state[0].placed
    list_operation(board, index, job, option, as_int64(NONE), hold)
    place_until(shop, board, index + 1, index + 1)
    return board.operations[index]


@inlined
def _expected_setup(shop: Shop, board: Board, floor: Floor, job: int, option: int) -> int:
    """Estimates the setup that a pallet will need if it joins the back of a queue."""
    machine = as_int64(shop.options[option].machine)
    queue = floor.queues[machine]
    previous = queue.last_setting if queue.length else as_int64(machine_state(shop, board, machine).setting)
    return setup_time(shop.setups, machine, previous, setting_of(shop, job, option))


@merged
def best_option(shop: Shop, board: Board, floor: Floor, index: int, now: int) -> tuple[int, int, bool]:
    """Returns the best option for the pallet's step, when it is expected to end there, and whether it joins a load."""
    pallet, step, position = floor.pallets[index], shop.steps[floor.pallets[index].step], board.state[0].placed
    best, best_end, joins, least = step.options_from, NEVER, False, NEVER
    for option in range(step.options_from, step.options_to):
        machine, hold = as_int64(shop.options[option].machine), as_int64(0)
        setup = _expected_setup(shop, board, floor, pallet.job, option)
        if floor.queues[machine].length and not is_unlimited(shop, option):
            free = max(machine_state(shop, board, machine).free, now)
            hold = earliest_times(shop, pallet.job, option, free, floor.queues[machine].backlog + setup, pallet.ready)[
                0
            ]
        trial = place_alone(shop, board, pallet.job, option, hold)
        cost = trial.end + machine_time_cost(shop, len(floor.pallets) - index, setup, option)
        cost += trial.is_unfit * (NEVER // 2)
        if cost < least:
            best, best_end, joins, least = option, NEVER if trial.is_unfit else trial.end, trial.load != position, cost
        take_back(shop, board, position)
    return best, best_end, joins


@helper
def enqueue(shop: Shop, board: Board, floor: Floor, index: int, option: int, now: int) -> None:
    pallet, step = floor.pallets[index], shop.steps[shop.options[option].step]
    pallet.option, pallet.steps_after, pallet.least_after = option, step.steps_after, step.least_after
    if pallet.due == NEVER:  # a part's due time already allows for its parents
        pallet.least_after += shop.jobs[pallet.job].tail
    pallet.booked = _expected_setup(shop, board, floor, pallet.job, option) + shop.options[option].duration
    pallet.queue = len(shop.machines) if is_batch(shop, option) else as_int64(shop.options[option].machine)
    queue = floor.queues[pallet.queue]
    pallet.ahead, pallet.behind = NONE, queue.front
    if queue.front != NONE:
        floor.pallets[queue.front].ahead = index
    queue.front, queue.last_setting = index, setting_of(shop, pallet.job, option)
    queue.length += 1
    queue.backlog += pallet.booked
    floor.waiting_sizes[load_setting(shop, pallet.job, option)] += shop.jobs[pallet.job].size * is_batch(shop, option)
    for other in range(step.options_from, step.options_to):
        if other == option or (is_batch(shop, option) and is_batch(shop, other)):
            wake(shop, board, floor, as_int64(shop.options[other].machine), now)


@inlined
def dequeue(shop: Shop, floor: Floor, index: int) -> None:
    pallet = floor.pallets[index]
    queue = floor.queues[pallet.queue]
    if pallet.ahead == NONE:
        queue.front = pallet.behind
    else:
        floor.pallets[pallet.ahead].behind = pallet.behind
    if pallet.behind != NONE:
        floor.pallets[pallet.behind].ahead = pallet.ahead
    queue.length -= 1
    queue.backlog -= pallet.booked
    pallet.queue = NONE
    if is_batch(shop, pallet.option):
        floor.waiting_sizes[load_setting(shop, pallet.job, pallet.option)] -= shop.jobs[pallet.job].size


@helper
def wake(shop: Shop, board: Board, floor: Floor, machine: int, moment: int) -> None:
    """Has a machine look for work at `moment`, or as soon after it as it is free and works."""
    moment = next_working_moment(shop, machine, max(machine_state(shop, board, machine).free, moment))
    floor.queues[machine].wakes_at = min(floor.queues[machine].wakes_at, moment)
