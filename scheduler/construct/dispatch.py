"""Non-delay dispatching: an arriving pallet joins a machine's queue, and a free machine takes from it by a rule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scheduler.construct.dispatch_with_needs import Rule, dispatch_with_needs
from scheduler.construct.routing import choose_machines, machine_time_cost
from scheduler.construct.rules import EFT, RULES, priority
from scheduler.kernels.compiling import NEVER, NONE, Ints, Record, Records, as_int64, inlined, kernel, record_type
from scheduler.kernels.heap import heap_size, new_heap, pop, push
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance, Solution
from scheduler.timing.after import arrival, fed_by, parts_among, pass_on
from scheduler.timing.placing import (
    earliest_times,
    is_unlimited,
    next_working_moment,
    occupy,
    place,
    ready_at,
    setting_of,
    setup_time,
)
from scheduler.timing.sequencing import NOTHING, Sequencing, Timing
from scheduler.timing.shop import MACHINE_STATE, Shop, has_needs, most_operations
from scheduler.timing.simulate import simulate

PALLET = record_type(
    "due ready duration least_after booked", real="weight", small="job setting step option steps_after behind moves"
)
QUEUE = record_type("front length backlog last_setting is_awake", machine=MACHINE_STATE)
_COMPARISONS_A_SLICE = 2_000_000
_MOST_MOVES = 3  # from queue to queue for one step, since estimates could send a pallet round for ever


class Floor(NamedTuple):
    """The state of a dispatching run.

    pallets: in order of due date. Each is `ready` for its next `step` at some time. `behind` is the next pallet in the
        same queue, `booked` the pallet's part of that queue's `backlog`, and `moves` how often it has changed queues.
    queues: one for each machine, with the `machine`'s state, and the setting of the pallet that joined last. A queue
        `is_awake` if its machine has an event waiting.
    events: a subject below `len(pallets)` is that pallet arriving; any other is a machine taking its next pallet.
    pallet_of: each job's index in `pallets`, or `NONE`.
    parts_left: for each join, how many of its parts are still to be dispatched.
    """

    pallets: Records
    queues: Records
    events: Records
    sequencing: Sequencing
    pallet_of: Ints
    parts_left: Ints
    join_ends: Ints


def best_of_rules(instance: Instance, control: Control, rules: Sequence[str]) -> Solution:
    """Offers each rule's schedule, and returns the instance's best.

    If the instance has none yet, the first rule is never stopped, so that every run ends with a schedule.
    """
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
    """Dispatches `jobs` behind the operations in `after`, and returns both. None if `control` stopped it.

    Ties go to the job that is listed first. If `after` has a parent of one of the `jobs`, the result needs
    `parts_first`.
    """
    if control and control.should_stop():
        return None
    if has_needs(shop):
        return dispatch_with_needs(shop, Rule(RULES.index(rule)), jobs, after, control)
    floor = _new_floor(shop, jobs, simulate(shop, after))
    _release_all(shop, floor)
    count = 0
    while floor.events[0]["subject"]:
        if control and control.should_stop():
            return None
        count = _advance(shop, floor, RULES.index(rule), count, _COMPARISONS_A_SLICE)
    job, option = floor.sequencing.job[:count], floor.sequencing.option[:count]
    return Sequencing(np.concatenate((after.job, job)), np.concatenate((after.option, option)))


def _new_floor(shop: Shop, jobs: Ints, before: Timing) -> Floor:
    own, machines = shop.jobs[jobs], before.machines
    pallets = np.zeros(len(jobs), PALLET)
    pallets["job"], pallets["weight"], pallets["due"] = jobs, own["weight"], own["needed_by"]
    pallets["step"] = shop.options["step"][choose_machines(shop, jobs, machines, before.join_ends)[:, 0]]
    queues = np.zeros(len(machines), QUEUE)
    queues["machine"], queues["front"] = machines, NONE
    sequencing = Sequencing(np.empty(most_operations(shop), np.int64), np.empty(most_operations(shop), np.int64))
    events, pallet_of = new_heap(len(pallets) + len(queues)), np.full(len(shop.jobs), NONE)
    pallet_of[jobs] = np.arange(len(jobs))
    return Floor(pallets, queues, events, sequencing, pallet_of, parts_among(shop, jobs), before.join_ends)


@kernel
def _release_all(shop: Shop, floor: Floor) -> None:
    for index in range(len(floor.pallets)):
        job = as_int64(floor.pallets[index].job)
        if shop.jobs[job].join == NONE or floor.parts_left[shop.jobs[job].join] == 0:
            _send_on(shop, floor, index, arrival(shop, floor.join_ends, job))


@inlined
def _release_parents(shop: Shop, floor: Floor, job: int, end: int) -> None:
    """Makes the pallets arrive that waited only for this job to end."""
    pass_on(shop, floor.join_ends, job, end)
    for slot in fed_by(shop, job):
        join = shop.joins.members[slot]
        floor.parts_left[join] -= 1
        if floor.parts_left[join] == 0:
            span = shop.joins.ranges[join]
            for parent in shop.joins.members[span.parents_from : span.parents_to]:
                if floor.pallet_of[parent] != NONE:
                    _send_on(shop, floor, floor.pallet_of[parent], arrival(shop, floor.join_ends, parent))


@inlined
def _send_on(shop: Shop, floor: Floor, index: int, previous_end: int) -> None:
    """Makes the pallet arrive for its next step."""
    pallet = floor.pallets[index]
    pallet.ready = ready_at(shop, as_int64(pallet.step), previous_end)
    push(floor.events, pallet.ready, index)


@kernel
def _advance(shop: Shop, floor: Floor, rule: int, count: int, budget: int) -> int:
    """Plays events until the budget is spent. `count` is the number of operations so far; returns the new count."""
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
        job, option = as_int64(pallet.job), as_int64(pallet.option)
        _, start, end = place(shop, queue.machine, job, option, pallet.ready)
        if end == start + pallet.duration or not _moves_elsewhere(shop, floor, index, end, now):
            floor.sequencing.job[count], floor.sequencing.option[count] = job, option
            count += 1
            occupy(shop, queue.machine, job, option, end)
            pallet.moves = 0
            if pallet.steps_after:
                pallet.step += 1
                _send_on(shop, floor, index, end)
            else:
                _release_parents(shop, floor, job, end)
        queue.is_awake = False
        _wake(shop, floor, machine, now)
    return count


@inlined
def _expected_setup(shop: Shop, queue: Record, machine: int, setting: int) -> int:
    """Estimates the setup that a pallet will need if it joins the back of a queue."""
    return setup_time(shop.setups, machine, queue.last_setting if queue.length else queue.machine.setting, setting)


@kernel
def _best_option(shop: Shop, floor: Floor, index: int, now: int) -> tuple[int, int]:
    """Returns the best option for the pallet's step, and when the step is expected to end there."""
    pallet = floor.pallets[index]
    job, best, best_end, least = as_int64(pallet.job), NONE, NEVER, NEVER
    for option in range(shop.steps[pallet.step].options_from, shop.steps[pallet.step].options_to):
        machine = shop.options[option].machine
        queue = floor.queues[machine]
        setup = _expected_setup(shop, queue, machine, setting_of(shop, job, option))
        free = max(queue.machine.free, now) if queue.length else queue.machine.free
        backlog = 0 if is_unlimited(shop, option) else queue.backlog
        end = earliest_times(shop, job, option, free, backlog + setup, pallet.ready)[1]
        cost = end + machine_time_cost(shop, len(floor.pallets) - index, setup, option)
        if best == NONE or cost < least:
            best, best_end, least = option, end, cost
    return best, best_end


@kernel
def _join(shop: Shop, floor: Floor, index: int, option: int, now: int) -> None:
    pallet, machine = floor.pallets[index], shop.options[option].machine
    queue, step = floor.queues[machine], shop.steps[pallet.step]
    pallet.option, pallet.duration = option, shop.options[option].duration
    pallet.steps_after, pallet.least_after = step.steps_after, step.least_after
    if pallet.due == NEVER:  # a part's due time already allows for its parents
        pallet.least_after += shop.jobs[pallet.job].tail
    setting = setting_of(shop, as_int64(pallet.job), option)
    pallet.setting, pallet.booked = setting, _expected_setup(shop, queue, machine, setting) + pallet.duration
    pallet.behind, queue.front, queue.last_setting = queue.front, index, setting
    queue.length += 1
    queue.backlog += pallet.booked
    _wake(shop, floor, machine, now)


@kernel
def _wake(shop: Shop, floor: Floor, machine: int, now: int) -> None:
    """Schedules a machine's next choice for when it can work, so that pallets which arrive by then are considered."""
    queue = floor.queues[machine]
    if queue.length and not queue.is_awake:
        queue.is_awake = True
        moment = next_working_moment(shop, machine, max(queue.machine.free, now))
        push(floor.events, moment, len(floor.pallets) + machine)


@inlined
def _take(shop: Shop, floor: Floor, machine: int, rule: int, now: int) -> int:
    """Takes the rule's choice out of the queue. Ties go to the earlier due date, which is the lower index."""
    queue = floor.queues[machine]
    mean_duration = queue.backlog / queue.length
    best, best_ahead, least = NONE, NONE, 0.0
    ahead, index = NONE, queue.front
    while index != NONE:
        pallet = floor.pallets[index]
        setup, end = setup_time(shop.setups, machine, as_int64(queue.machine.setting), as_int64(pallet.setting)), 0
        if rule == EFT:
            job, option = as_int64(pallet.job), as_int64(pallet.option)
            end = earliest_times(shop, job, option, queue.machine.free, setup, pallet.ready)[1]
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
    """Moves a pallet that would pause over a break to a machine that is expected to end it sooner, if there is one."""
    pallet = floor.pallets[index]
    option, expected_end = _best_option(shop, floor, index, now)
    if option == pallet.option or expected_end >= end or pallet.moves == _MOST_MOVES:
        return False
    pallet.moves += 1
    _join(shop, floor, index, option, now)
    return True
