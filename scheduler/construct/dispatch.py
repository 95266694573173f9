"""Non-delay dispatching: an arriving pallet joins a machine's queue, and a free machine takes from it by a rule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scheduler.construct.routing import choose_machines, machine_time_cost
from scheduler.construct.rules import EFT, RULES, priority
from scheduler.kernels.compiling import NEVER, NONE, Ints, Record, Records, inlined, kernel, record_type
from scheduler.kernels.heap import heap_size, new_heap, pop, push
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance, Solution
from scheduler.timing.setups import setup_time
from scheduler.timing.shop import Shop, most_operations
from scheduler.timing.simulate import NOTHING, Sequencing, simulate, time_option
from scheduler.timing.working_time import time_work

PALLET = record_type(
    "due end duration least_after booked", real="weight", small="job product step option steps_after behind moves"
)
QUEUE = record_type("free product front length backlog last_booked is_awake")
_COMPARISONS_A_SLICE = 2_000_000
_MOST_MOVES = 3


class Floor(NamedTuple):
    """The state of a dispatching run.

    pallets: by earliest due date. `end` is the release or the end of the last step done, `behind` the next pallet in
        the same queue, and `booked` the pallet's part of that queue's `backlog` of work.
    events: a subject below `len(pallets)` is that pallet arriving; above, a machine taking its next pallet.
    """

    pallets: Records
    queues: Records
    events: Records
    sequencing: Sequencing


def best_of_rules(instance: Instance, control: Control, rules: Sequence[str]) -> Solution:
    """Without a schedule the first rule always finishes, so that there is one however soon the run is stopped."""
    for rule in rules:
        control.report("Dispatching", 0)
        sequencing = dispatch(instance.shop, rule, instance.job_order, control=control if instance.best else None)
        if sequencing is None:
            break
        instance.offer(sequencing)
    assert instance.best is not None
    return instance.best


def dispatch(
    shop: Shop, rule: str, jobs: Ints, after: Sequencing = NOTHING, control: Control | None = None
) -> Sequencing | None:
    """`after`, followed by `jobs`, which break ties in the order given. None if `control` stopped it."""
    if control and control.should_stop():
        return None
    floor = _new_floor(shop, jobs, simulate(shop, after).machines)
    _release_all(shop, floor)
    count = 0
    while floor.events[0]["subject"]:
        if control and control.should_stop():
            return None
        count = _advance(shop, floor, RULES.index(rule), count, _COMPARISONS_A_SLICE)
    job, option = floor.sequencing
    return Sequencing(np.concatenate((after.job, job[:count])), np.concatenate((after.option, option[:count])))


def _new_floor(shop: Shop, jobs: Ints, machines: Records) -> Floor:
    own = shop.jobs[jobs]
    pallets = np.zeros(len(jobs), PALLET)
    pallets["job"], pallets["product"], pallets["weight"] = jobs, own["product"], own["weight"]
    pallets["due"], pallets["end"] = own["needed_by"], own["release"]
    pallets["step"] = shop.options["step"][choose_machines(shop, jobs, machines)[:, 0]]
    queues = np.zeros(len(machines), QUEUE)
    queues["free"], queues["product"], queues["front"] = machines["free"], machines["product"], NONE
    sequencing = Sequencing(np.empty(most_operations(shop), np.int64), np.empty(most_operations(shop), np.int64))
    return Floor(pallets, queues, new_heap(len(pallets) + len(queues)), sequencing)


@kernel
def _release_all(shop: Shop, floor: Floor) -> None:
    for index in range(len(floor.pallets)):
        push(floor.events, max(floor.pallets[index].end, shop.steps[floor.pallets[index].step].pin), index)


@kernel
def _advance(shop: Shop, floor: Floor, rule: int, count: int, budget: int) -> int:
    """Play events until the budget is spent. `count` operations are sequenced; the new count is returned."""
    while heap_size(floor.events) and budget > 0:
        now, subject = pop(floor.events)
        if subject < len(floor.pallets):
            _join(shop, floor, subject, _best_option(shop, floor, subject, now)[0], now)
            continue
        machine = subject - len(floor.pallets)
        queue = floor.queues[machine]
        budget -= queue.length
        index = _take(shop, floor, machine, rule, now)
        pallet = floor.pallets[index]
        setup = setup_time(shop.setups, machine, queue.product, pallet.product)
        start, end = time_option(shop, pallet.option, queue.free, setup, pallet.end)
        if end == start + pallet.duration or not _moves_elsewhere(shop, floor, index, end, now):
            floor.sequencing.job[count], floor.sequencing.option[count] = pallet.job, pallet.option
            count += 1
            queue.free, queue.product, pallet.end, pallet.moves = end, pallet.product, end, 0
            if pallet.steps_after:
                pallet.step += 1
                push(floor.events, max(end + shop.steps[pallet.step].min_wait, shop.steps[pallet.step].pin), index)
        queue.is_awake = False
        _wake(shop, floor, machine, now)
    return count


@inlined
def _booking(shop: Shop, queue: Record, machine: int, product: int) -> int:
    """The setup that a product is expected to need at the back of a queue."""
    return setup_time(shop.setups, machine, queue.last_booked if queue.length else queue.product, product)


@kernel
def _best_option(shop: Shop, floor: Floor, index: int, now: int) -> tuple[int, int]:
    """The best queue for the pallet's step, and when the step is expected to end there."""
    pallet = floor.pallets[index]
    best, best_end, least = NONE, NEVER, NEVER
    for option in range(shop.steps[pallet.step].options_from, shop.steps[pallet.step].options_to):
        machine, duration = shop.options[option].machine, shop.options[option].duration
        queue = floor.queues[machine]
        setup = _booking(shop, queue, machine, pallet.product)
        free = max(queue.free, now) if queue.length else queue.free
        end = time_option(shop, option, free, queue.backlog + setup, pallet.end)[1]
        cost = end + machine_time_cost(shop, len(floor.pallets) - index, setup, duration)
        if best == NONE or cost < least:
            best, best_end, least = option, end, cost
    return best, best_end


@kernel
def _join(shop: Shop, floor: Floor, index: int, option: int, now: int) -> None:
    pallet, machine = floor.pallets[index], shop.options[option].machine
    queue, step = floor.queues[machine], shop.steps[pallet.step]
    pallet.option, pallet.duration = option, shop.options[option].duration
    pallet.steps_after, pallet.least_after = step.steps_after, step.least_after
    pallet.booked = _booking(shop, queue, machine, pallet.product) + pallet.duration
    pallet.behind, queue.front, queue.last_booked = queue.front, index, pallet.product
    queue.length += 1
    queue.backlog += pallet.booked
    _wake(shop, floor, machine, now)


@kernel
def _wake(shop: Shop, floor: Floor, machine: int, now: int) -> None:
    """Have a machine with a queue choose when it next can work: pallets that arrive until then are in the choice."""
    queue = floor.queues[machine]
    if queue.length and not queue.is_awake:
        queue.is_awake = True
        moment = max(queue.free, now)
        push(floor.events, time_work(shop.calendars, machine, moment, 0, moment, 0)[0], len(floor.pallets) + machine)


@inlined
def _take(shop: Shop, floor: Floor, machine: int, rule: int, now: int) -> int:
    """Take the rule's choice out of the queue. Ties go to the earlier due date, which is the lower index."""
    queue = floor.queues[machine]
    mean_duration = queue.backlog / queue.length
    best, best_ahead, least = NONE, NONE, 0.0
    ahead, index = NONE, queue.front
    while index != NONE:
        pallet = floor.pallets[index]
        setup = setup_time(shop.setups, machine, queue.product, pallet.product)
        end = time_option(shop, pallet.option, queue.free, setup, pallet.end)[1] if rule == EFT else 0
        value = priority(rule, pallet, now, setup, end, mean_duration)
        if best == NONE or value < least or (value == least and index < best):
            best, best_ahead, least = index, ahead, value
        ahead, index = index, pallet.behind
    if best_ahead == NONE:
        queue.front = floor.pallets[best].behind
    else:
        floor.pallets[best_ahead].behind = floor.pallets[best].behind
    queue.length -= 1
    queue.backlog -= floor.pallets[best].booked
    return best


@inlined
def _moves_elsewhere(shop: Shop, floor: Floor, index: int, end: int, now: int) -> bool:
    """Send a pallet that would stand through a break to a machine that is expected to end it sooner."""
    pallet = floor.pallets[index]
    option, expected_end = _best_option(shop, floor, index, now)
    if option == pallet.option or expected_end >= end or pallet.moves == _MOST_MOVES:
        return False
    pallet.moves += 1
    _join(shop, floor, index, option, now)
    return True
