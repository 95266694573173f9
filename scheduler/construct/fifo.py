"""The model that `hia` searches: machines serve first in, first out. Changes are timed incrementally, with undo.

Every operation has a `key`, its place in its machine's queue. A later step's key is its arrival. First steps have no
arrival, so each machine has a *list* of them in a chosen order, fed to its queue at the pace the machine could process
them. On a machine that does only first steps, the queue is simply that list.

A step's key is always above that of the step before it, so an operation depends only on operations with lower keys.
Times therefore have one fixed point, which `settle` reaches by re-timing just what a change has touched.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records, as_int64, inlined, kernel, record_type
from scheduler.timing.flow import Flow
from scheduler.timing.placing import occupy, place, ready_at
from scheduler.timing.shop import MACHINE_STATE, Shop

OPERATION = record_type(
    "key ready end setup duration",
    leaves=MACHINE_STATE,
    small="ends_job has_next before after next_listed saved_in",
    indexes="index job option machine",
)
LANE = record_type("settled_to stale_until finger level is_last")
TALLY = record_type("setup_total saved frame placed work")
CLEAN = -NEVER


class Fifo(NamedTuple):
    """operations: job by job; then two for each machine, which mark the front and the back of its queue. `before` and
        `after` link a queue. `next_listed` links a machine's list of first steps, which also starts at the front mark.
        `duration` is how long the operation keeps others off its machine.
    lanes: one for each machine. Its queue must be re-timed from the operation after `settled_to` until past the key
        `stale_until`. `finger` is near the last insertion, and the search for the next place starts there.
    trail: the undo log. It holds operations as they were before they changed, each at most once in a `frame`.
    tally: one record. `saved` is the trail's length. The operations below `placed` are never taken out again.
    """

    operations: Records
    lanes: Records
    job_end: Ints
    trail: Records
    tally: Records


def new_fifo(shop: Shop, flow: Flow, size: int, frames: int) -> Fifo:
    """Makes an empty model with room for `size` operations, and for `frames` levels of undo."""
    operations = np.zeros(size + 2 * len(shop.machines), OPERATION)
    operations["index"] = np.arange(len(operations))
    operations["before"] = operations["after"] = operations["next_listed"] = NONE
    fronts, backs = operations[size::2], operations[size + 1 :: 2]
    fronts["key"], fronts["after"] = -NEVER, backs["index"]
    backs["key"], backs["before"] = NEVER, fronts["index"]
    fronts["leaves"] = shop.machines
    lanes = np.zeros(len(shop.machines), LANE)
    lanes["stale_until"], lanes["finger"] = CLEAN, fronts["index"]
    lanes["level"], lanes["is_last"] = flow.level, flow.is_last
    trail = np.empty(len(operations) * frames, OPERATION)
    return Fifo(operations, lanes, np.zeros(len(shop.jobs), np.int64), trail, np.zeros(1, TALLY))


@inlined
def front_of(fifo: Fifo, machine: int) -> int:
    return len(fifo.operations) - 2 * (len(fifo.lanes) - machine)


@inlined
def save(fifo: Fifo, index: int) -> None:
    """Logs an operation for undo. Call it before changing the operation."""
    tally = fifo.tally[0]
    if fifo.operations[index].saved_in != tally.frame:
        fifo.trail[tally.saved] = fifo.operations[index]
        tally.saved += 1
        fifo.operations[index].saved_in = tally.frame


@kernel
def undo(fifo: Fifo, saved: int, setup_total: int) -> None:
    """Goes back to a settled state in which the tally had these values."""
    tally = fifo.tally[0]
    for position in range(tally.saved - 1, saved - 1, -1):
        old = fifo.trail[position]
        fifo.operations[old.index] = old
        if old.ends_job:
            fifo.job_end[old.job] = old.end
    tally.saved, tally.setup_total = saved, setup_total
    for machine in range(len(fifo.lanes)):
        fifo.lanes[machine].stale_until = CLEAN


@kernel
def keep(fifo: Fifo, placed: int) -> None:
    """Makes every change so far permanent."""
    tally = fifo.tally[0]
    for position in range(tally.saved):
        fifo.operations[fifo.trail[position].index].saved_in = 0
    tally.saved, tally.placed = 0, placed


@kernel
def list_after(fifo: Fifo, index: int, ahead: int) -> None:
    """Puts a first step into its machine's list behind `ahead`, and gives it and those behind it their keys."""
    operations = fifo.operations
    save(fifo, ahead)
    operations[index].next_listed, operations[ahead].next_listed = operations[ahead].next_listed, index
    while index != NONE:
        key = max(operations[index].ready, operations[ahead].key + max(operations[ahead].duration, 1))
        if operations[index].before != NONE and key == operations[index].key:
            break
        _requeue(fifo, index, key)
        ahead, index = index, operations[index].next_listed


@inlined
def hand_over(shop: Shop, fifo: Fifo, index: int) -> bool:
    """Passes an operation's end on to its job's next step. Returns True if that step's arrival has changed."""
    operation, following = fifo.operations[index], fifo.operations[index + 1]
    ready = ready_at(shop, shop.options[following.option].step, operation.end)
    key = max(ready, operation.key + 1)  # above `ready` only after a step of no length
    if ready == following.ready and key == following.key:
        return False
    _requeue(fifo, index + 1, key)
    following.ready = ready
    return True


@inlined
def _is_ahead(fifo: Fifo, other: int, key: int, index: int) -> bool:
    other_key = fifo.operations[other].key
    return other_key < key or (other_key == key and other < index)


@inlined
def _requeue(fifo: Fifo, index: int, key: int) -> None:
    """Gives an operation a new key, and moves it to the matching place in its queue."""
    operations = fifo.operations
    operation = operations[index]
    lane = fifo.lanes[operation.machine]
    save(fifo, index)
    ahead, behind = operation.before, operation.after
    if ahead == NONE:
        ahead = lane.finger
    else:
        _mark_stale(fifo, operation.machine, ahead, max(key, operation.key))
        if _is_ahead(fifo, ahead, key, index) and not _is_ahead(fifo, behind, key, index):
            operation.key = key
            return
        _link(fifo, ahead, behind)
    while not _is_ahead(fifo, ahead, key, index):
        ahead = operations[ahead].before
    while _is_ahead(fifo, operations[ahead].after, key, index):
        ahead = operations[ahead].after
    if operation.before == NONE and ahead < fifo.tally[0].placed:
        lane.finger = ahead
    operation.key = key
    _link(fifo, index, operations[ahead].after)
    _link(fifo, ahead, index)
    _mark_stale(fifo, operation.machine, ahead, key)


@inlined
def _link(fifo: Fifo, ahead: int, behind: int) -> None:
    save(fifo, ahead)
    save(fifo, behind)
    fifo.operations[ahead].after, fifo.operations[behind].before = behind, ahead


@inlined
def _mark_stale(fifo: Fifo, machine: int, settled_to: int, until: int) -> None:
    lane = fifo.lanes[machine]
    if lane.stale_until == CLEAN or _is_ahead(fifo, settled_to, fifo.operations[lane.settled_to].key, lane.settled_to):
        lane.settled_to = settled_to
    lane.stale_until = max(lane.stale_until, until)


@kernel
def settle(shop: Shop, fifo: Fifo) -> None:
    """Re-times the stale queues, upstream machines first. Machines on a common loop take turns in order of time."""
    while True:
        machine, level, key, rival_key = NONE, NEVER, NEVER, NEVER
        for candidate in range(len(fifo.lanes)):
            lane = fifo.lanes[candidate]
            if lane.stale_until == CLEAN or lane.level > level:
                continue
            own_key = fifo.operations[fifo.operations[lane.settled_to].after].key
            if lane.level < level:
                machine, level, key, rival_key = candidate, lane.level, own_key, NEVER
            elif own_key < key:
                machine, key, rival_key = candidate, own_key, key
            else:
                rival_key = min(rival_key, own_key)
        if machine == NONE:
            return
        fifo.tally[0].work += len(fifo.lanes) // 8
        _retime_queue(shop, fifo, as_int64(machine), as_int64(rival_key))


@inlined
def _retime_queue(shop: Shop, fifo: Fifo, machine: int, limit: int) -> None:
    """Re-times a queue until its times no longer change, or its keys pass `limit` and it is another machine's turn."""
    operations, lane, tally = fifo.operations, fifo.lanes[machine], fifo.tally[0]
    while True:
        ahead = operations[lane.settled_to]
        index = ahead.after
        operation = operations[index]
        if operation.key == NEVER:
            break
        if operation.key > limit:
            return
        tally.work += 1
        lane.settled_to = index
        job, option = as_int64(operation.job), as_int64(operation.option)
        setup, _, end = place(shop, ahead.leaves, job, option, operation.ready)
        is_unchanged = end == operation.end
        if not is_unchanged or setup != operation.setup:
            save(fifo, index)
            tally.setup_total += setup - operation.setup
            operation.end, operation.setup = end, setup
            occupy(shop, operation.leaves, job, option, end)
            if operation.ends_job:
                fifo.job_end[job] = end
        if is_unchanged and operation.key > lane.stale_until:
            break
        if operation.has_next and hand_over(shop, fifo, index):
            following = operations[index + 1]
            if fifo.lanes[following.machine].level == lane.level:
                limit = min(limit, following.key)
    lane.stale_until = CLEAN
