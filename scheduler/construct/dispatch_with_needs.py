"""Dispatching in a shop with crews, tools, loads or unbroken steps.

Machines that are free at one moment compete: the pallet that the rule ranks first gets its resources first. A machine
whose first choice cannot begin takes the best pallet with other needs, or else waits. A batch machine fills its load
from the waiting pallets in the rule's order, and waits for more only under a tuned rule.
"""

from typing import NamedTuple

import numpy as np

from scheduler.construct.queues import (
    MOST_KINDS,
    Floor,
    best_option,
    dequeue,
    enqueue,
    finish_step,
    fullness,
    machine_state,
    new_floor,
    place_alone,
    send_on,
    wake,
)
from scheduler.construct.rules import EFT, priority
from scheduler.kernels.compiling import NEVER, NONE, Ints, Record, as_int64, inlined, kernel, merged
from scheduler.kernels.heap import heap_size, pop
from scheduler.runtime.control import Control
from scheduler.timing.board import Board, list_operation, take_back
from scheduler.timing.booked import placed_board
from scheduler.timing.booking import place_until
from scheduler.timing.loads import is_batch, is_pinned, load_setting, needs_key, option_on
from scheduler.timing.placing import earliest_times, setting_of, setup_from, setup_time
from scheduler.timing.sequencing import Sequencing
from scheduler.timing.shop import Shop, most_operations

TUNED = -1
_COMPARISONS_A_SLICE = 1_000_000
_MOST_MOVES = 3  # from queue to queue for one step, since estimates could send a pallet round for ever
_MOST_LENGTHENING = 2  # a pallet may make a load this many times as long as the load's first pallet would


class Rule(NamedTuple):
    """The `number` of a dispatch rule, or `TUNED`. A tuned rule ranks a pallet by a time: its job's `needed_by`,
    plus each of the next factors times what it names. The lowest goes first.

    size, fullness: on a batch machine, the share of it that the pallet fills, and that all its likes would.
    patience: how long a pallet waits for a fuller load, times the share of the machine that would stay empty.
    """

    number: int
    work_left: float = 0.0
    setup: float = 0.0
    duration: float = 0.0
    size: float = 0.0
    fullness: float = 0.0
    patience: float = 0.0


def dispatch_with_needs(
    shop: Shop, rule: Rule, jobs: Ints, after: Sequencing, control: Control | None
) -> Sequencing | None:
    """As `dispatch`."""

    def go_on(board: Board) -> None:
        board.state["patience"] = 0  # maximum waits are left to the simulator
        floor = new_floor(shop, board, jobs)
        _release_all(shop, board, floor)
        while not _advance(shop, board, floor, rule, _COMPARISONS_A_SLICE):
            if control and control.should_stop():
                return

    board, _ = placed_board(shop, after, None, True, most_operations(shop), go_on)
    new = board.operations[len(after.job) : board.state[0]["placed"]]
    if np.count_nonzero(shop.steps["steps_after"][shop.options["step"][new["option"]]] == 0) < len(jobs):
        return None  # it was stopped
    return after.followed_by(Sequencing(new["job"].copy(), new["option"].copy(), new["label"].copy()))


@kernel
def _release_all(shop: Shop, board: Board, floor: Floor) -> None:
    for index in range(len(floor.pallets)):
        join = shop.jobs[floor.pallets[index].job].join
        if join == NONE or floor.parts_left[join] == 0:
            send_on(shop, board, floor, index)


@kernel
def _advance(shop: Shop, board: Board, floor: Floor, rule: Rule, budget: int) -> bool:
    """Plays events until the budget is spent. Returns True once there are no more."""
    while budget > 0:
        budget -= 50 + len(floor.queues)
        now = NEVER
        for queue in floor.queues:
            now = min(now, queue.wakes_at)
        if heap_size(floor.events) and floor.events[1].time <= now:
            now, index = pop(floor.events)
            _arrive(shop, board, floor, index, now)
            continue
        if now == NEVER:
            return True
        count = as_int64(0)
        for machine in range(len(shop.machines)):
            if floor.queues[machine].wakes_at == now:
                floor.queues[machine].wakes_at = NEVER
                budget -= floor.queues[machine].length + floor.queues[len(shop.machines)].length
                count = _add_candidates(shop, board, floor, machine, rule, now, count)
        _serve(shop, board, floor, count, now)
    return False


@merged
def _arrive(shop: Shop, board: Board, floor: Floor, index: int, now: int) -> None:
    """Queues the pallet, unless its step is pinned or can join a load that has not yet started."""
    pallet = floor.pallets[index]
    option = shop.steps[pallet.step].options_from
    goes_at_once = is_pinned(shop, option)
    if not goes_at_once and (shop.steps[pallet.step].options_to > option + 1 or is_batch(shop, option)):
        option, _, goes_at_once = best_option(shop, board, floor, index, now)
    if goes_at_once:
        place_alone(shop, board, pallet.job, option, as_int64(0))
        finish_step(shop, board, floor, index)
    else:
        enqueue(shop, board, floor, index, option, now)


@inlined
def _add_candidates(shop: Shop, board: Board, floor: Floor, machine: int, rule: Rule, now: int, first: int) -> int:
    """Lists, from `first` on, the best pallet of each kind that waits for the machine. Returns the new count.

    Pallets of one kind need the same resources, so if the best cannot begin, the others are unlikely to.
    """
    state, count = machine_state(shop, board, machine), first
    for number in range(1 + floor.queues[machine].is_batch):
        queue = floor.queues[len(shop.machines) if number else machine]
        mean_duration, index = queue.backlog / max(queue.length, 1), queue.front
        while index != NONE:
            pallet = floor.pallets[index]
            option = option_on(shop, pallet.step, machine) if pallet.queue != machine else pallet.option
            if option != NONE and (pallet.queue == machine or is_batch(shop, option)):
                setup = setup_time(shop.setups, machine, as_int64(state.setting), setting_of(shop, pallet.job, option))
                pallet.duration, end, begins = shop.options[option].duration, 0, now
                if rule.number == TUNED:
                    pallet.value, begins = _tuned(shop, floor, rule, pallet, option, setup)
                else:
                    if rule.number == EFT:
                        end = earliest_times(shop, pallet.job, option, state.free, setup, pallet.ready)[1]
                    pallet.value = priority(rule.number, pallet, now, setup, end, mean_duration)
                if begins > now:
                    floor.queues[machine].wakes_at = min(floor.queues[machine].wakes_at, begins)
                else:
                    kind = 2 * needs_key(shop, option) + (setup > 0)
                    count = _note(floor, first, count, (machine, index, option, kind))
            index = pallet.behind
    return count


@inlined
def _tuned(shop: Shop, floor: Floor, rule: Rule, pallet: Record, option: int, setup: int) -> tuple[float, int]:
    """Returns the pallet's rank by a tuned rule, and from when it may open a load."""
    value = pallet.due + rule.work_left * pallet.least_after + rule.setup * setup + rule.duration * pallet.duration
    if not is_batch(shop, option):
        return value, 0
    full = fullness(shop, floor, pallet.job, option)
    value += rule.size * shop.jobs[pallet.job].size / shop.needs.options[option].capacity + rule.fullness * full
    return value, pallet.ready + int(rule.patience * (1 - full))


@inlined
def _precedes(value: float, index: int, candidate: Record) -> bool:
    """Ties go to the earlier due date, which is the lower index."""
    return value < candidate.value or (value == candidate.value and index < candidate.pallet)


@inlined
def _note(floor: Floor, first: int, count: int, new: tuple[int, int, int, int]) -> int:
    """Keeps a machine, pallet, option and kind if it is the best of its kind, and among the best few kinds."""
    candidates, slot = floor.candidates, first
    while slot < count and candidates[slot].kind != new[3]:
        slot += 1
    if slot == first + MOST_KINDS:
        slot = first
        for other in range(first, count):
            slot = other if _precedes(candidates[slot].value, candidates[slot].pallet, candidates[other]) else slot
    candidate, value = candidates[slot], floor.pallets[new[1]].value
    if slot == count or _precedes(value, new[1], candidate):
        candidate.machine, candidate.pallet, candidate.option, candidate.kind = new
        candidate.value = value
    return max(count, slot + 1)


@merged
def _serve(shop: Shop, board: Board, floor: Floor, count: int, now: int) -> None:
    """Tries the candidates, best first. A machine that has taken one, or lost one, looks again before it takes more."""
    candidates = floor.candidates
    while count:
        best = 0
        for slot in range(count):
            best = slot if _precedes(candidates[slot].value, candidates[slot].pallet, candidates[best]) else best
        machine, index, option = candidates[best].machine, candidates[best].pallet, candidates[best].option
        begins = now if floor.pallets[index].queue == NONE else _try(shop, board, floor, index, option, now)
        candidates[best].pallet = NONE
        kept = 0
        for slot in range(count):
            if candidates[slot].pallet != NONE and (begins > now or candidates[slot].machine != machine):
                candidates[kept] = candidates[slot]
                kept += 1
        count = kept
        if begins == now:
            floor.queues[machine].wakes_at = NEVER
        wake(shop, board, floor, machine, begins)


@merged
def _try(shop: Shop, board: Board, floor: Floor, index: int, option: int, now: int) -> int:
    """Places the pallet, or sends it to a better machine, and returns `now`. If it must wait, returns until when."""
    pallet, position, step = floor.pallets[index], board.state[0].placed, shop.steps[floor.pallets[index].step]
    own = place_alone(shop, board, pallet.job, option, as_int64(0))
    begins, end = now if own.is_unfit else max(own.setup_start, now), NEVER if own.is_unfit else own.end
    is_hindered = begins > now or end - own.start > shop.options[option].duration
    if is_hindered and step.options_to - step.options_from > 1 and pallet.moves < _MOST_MOVES:
        take_back(shop, board, position)
        other, expected_end, _ = best_option(shop, board, floor, index, now)
        if other != option and expected_end < end and not (is_batch(shop, option) and is_batch(shop, other)):
            pallet.moves += 1
            dequeue(shop, floor, index)
            enqueue(shop, board, floor, index, other, now)
            return now
        place_alone(shop, board, pallet.job, option, as_int64(0))
    if begins > now:
        take_back(shop, board, position)
        return begins
    if is_batch(shop, option) and own.load == position and not own.is_unfit:
        _fill(shop, board, floor, index, now)
    for placed in board.operations[position : board.state[0].placed]:
        dequeue(shop, floor, floor.pallet_of[placed.job])
        finish_step(shop, board, floor, floor.pallet_of[placed.job])
    return now


@merged
def _fill(shop: Shop, board: Board, floor: Floor, index: int, now: int) -> None:
    """Adds waiting pallets to the load that has just been opened. If it then cannot begin, adds only its likes."""
    first = board.state[0].placed - 1
    load = board.operations[first]
    job, option, setup_start = load.job, load.option, load.setup_start
    for attempt in range(3):
        take_back(shop, board, first)
        list_operation(board, first, job, option, first, as_int64(0))
        count, room, trial = first + 1, shop.needs.options[option].capacity, 3 * first + attempt + 1
        member = index
        while attempt < 2:
            floor.pallets[member].trial = trial
            room -= shop.jobs[floor.pallets[member].job].size
            member = _next_member(shop, floor, load, room, trial, NEVER if attempt == 0 else setup_start)
            if member == NONE:
                break
            own = option_on(shop, floor.pallets[member].step, as_int64(shop.options[option].machine))
            list_operation(board, count, floor.pallets[member].job, own, first, as_int64(0))
            count += 1
        place_until(shop, board, count, count)
        if load.setup_start <= now and not load.is_unfit:
            return


@inlined
def _next_member(shop: Shop, floor: Floor, load: Record, room: int, trial: int, setup_start: int) -> int:
    """Returns the best waiting pallet that fits the load. With a `setup_start`, it must not change the load at all."""
    machine, duration = as_int64(shop.options[load.option].machine), shop.options[load.option].duration
    best, index = NONE, floor.queues[len(shop.machines)].front
    while index != NONE:
        pallet = floor.pallets[index]
        is_better = best == NONE or (pallet.value, index) < (floor.pallets[best].value, best)
        if is_better and pallet.trial != trial and shop.jobs[pallet.job].size <= room:
            option = option_on(shop, pallet.step, machine)
            if option != NONE and load_setting(shop, pallet.job, option) == load_setting(shop, load.job, load.option):
                is_alike = needs_key(shop, option) == needs_key(shop, load.option)
                is_alike &= (
                    shop.options[option].duration <= duration and setup_from(shop, pallet.job, option) <= setup_start
                )
                if is_alike or (setup_start == NEVER and shop.options[option].duration <= _MOST_LENGTHENING * duration):
                    best = index
        index = pallet.behind
    return best
