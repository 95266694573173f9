"""Annealing for the makespan of a flow shop whose stages are sets of equal machines.

It does not matter which of the equal machines does a step, so a schedule is only an order for each stage. A move shifts
one job in time and takes out some of its waiting. The shop is then packed towards the other end of time, and back again
(forward-backward improvement), which closes the gaps that the move has left.
"""

import math
from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NEVER, Ints, Records, as_int64, helper, inlined, kernel, record_type
from scheduler.kernels.random import Dice, below, uniform

STATE = record_type("makespan best is_reversed best_is_reversed moves", real="temperature tolerance energy")
KEPT, TRIED, BEST = range(3)


class StageParams(NamedTuple):
    """Temperatures and the tolerance are shares of the mean processing time."""

    hot: float = 0.04
    cold: float = 0.004
    moves_a_pair: int = 300
    """A round from hot to cold has this many moves for each pair of jobs, if there is time."""
    moves_a_direction: int = 200
    """Time is reversed after this many moves."""
    tolerance: float = 0.15
    """A move is packed back only if its first packing comes this near to being accepted."""
    smoothing: float = 0.7
    """The makespan has wide plateaus, so this share of the energy is the mean end of the last stage's machines."""
    keep_waits: float = 0.1
    """The chance that a moved job keeps all its waiting between the stages."""


PARAMS = StageParams()


class Stages(NamedTuple):
    """durations: by stage and job. `machines` is how many each stage has.
    ends, orders: by stage, the jobs' ends and the order in which they start: as kept, as tried and at best. In a
        schedule that `is_reversed`, time runs from the last stage to the first.
    keys: by stage and job, when it is meant to start in the next packing.
    ready, free: scratch space for a packing: when each job is ready, and when each machine of a stage is free.
    """

    durations: Ints
    machines: Ints
    ends: Ints
    orders: Ints
    keys: Ints
    ready: Ints
    free: Ints
    state: Records
    dice: Dice


def new_stages(durations: Ints, machines: Ints, ends: Ints, dice: Dice) -> Stages:
    state = np.zeros(1, STATE)
    state["makespan"] = state["best"] = ends.max()
    state["tolerance"] = PARAMS.tolerance * durations.mean()
    orders = np.argsort(ends - durations, axis=1, kind="stable")
    room = (np.empty_like(ends), np.empty_like(ends[0]), np.empty(machines.max() + 1, np.int64))
    return Stages(durations, machines, np.array([ends] * 3), np.array([orders] * 3), *room, state, dice)


@kernel
def anneal_stages(layout: Stages, budget: int) -> None:
    """Makes moves until the budget is spent. Time is reversed now and then, so that both ends improve."""
    state = layout.state[0]
    while budget > 0:
        allowance = -state.temperature * math.log(1 - uniform(layout.dice))
        is_reversal = state.moves % PARAMS.moves_a_direction == 0
        state.moves += 1
        source, makespan, is_reversed = as_int64(KEPT), state.makespan, state.is_reversed
        for _ in range(1 if is_reversal else 2):
            _mirror(layout, source, makespan)
            is_reversed, budget = 1 - is_reversed, budget - 5 * layout.durations.size
            if source == KEPT and not is_reversal:
                _move_a_job(layout, is_reversed)
            source, makespan = TRIED, _pack(layout, is_reversed)
            if makespan > state.makespan + allowance + state.tolerance:
                break
        count = layout.machines[0 if is_reversed else len(layout.machines) - 1]
        energy = (1 - PARAMS.smoothing) * makespan
        for machine in range(count):
            energy += PARAMS.smoothing * layout.free[machine] / count
        if is_reversal or (is_reversed == state.is_reversed and energy <= state.energy + allowance):
            state.makespan, state.is_reversed, state.energy = makespan, is_reversed, energy
            _copy_tried(layout, as_int64(KEPT))
            if makespan < state.best:
                state.best, state.best_is_reversed = makespan, is_reversed
                _copy_tried(layout, as_int64(BEST))


@inlined
def _copy_tried(layout: Stages, copy: int) -> None:
    for stage in range(len(layout.machines)):
        for job in range(len(layout.ready)):
            layout.ends[copy, stage, job] = layout.ends[TRIED, stage, job]
            layout.orders[copy, stage, job] = layout.orders[TRIED, stage, job]


@inlined
def _mirror(layout: Stages, source: int, makespan: int) -> None:
    """Sets the trial's keys and orders to the mirror image in time of the `source` schedule."""
    count = len(layout.ready)
    for stage in range(len(layout.machines)):
        old, new = layout.orders[source, stage], layout.orders[TRIED, stage]
        for job in range(count):
            layout.keys[stage, job] = makespan - layout.ends[source, stage, job]
        for position in range((count + 1) // 2):
            new[position], new[count - 1 - position] = old[count - 1 - position], old[position]


@inlined
def _move_a_job(layout: Stages, is_reversed: int) -> None:
    """Moves a job past some others on one stage. Its other steps follow, and keep a random share of their waits."""
    keys, dice, (stages, count) = layout.keys, layout.dice, layout.durations.shape
    pivot, position = below(dice, stages), below(dice, count)
    distance = int(math.exp(uniform(dice) * math.log(count))) * (1 if uniform(dice) < 0.5 else -1)
    job, other = (
        layout.orders[TRIED, pivot, position],
        layout.orders[TRIED, pivot, min(max(position + distance, 0), count - 1)],
    )
    old, new = keys[pivot, job], keys[pivot, other] + (1 if distance > 0 else -1)
    share = 1.0 if uniform(dice) < PARAMS.keep_waits else uniform(dice) ** 2
    keys[pivot, job] = new
    for way in (1, -1):
        without_waits, stage = 0, pivot + way
        while 0 <= stage < stages:
            is_later = (way < 0) == is_reversed
            without_waits += layout.durations[stage - way, job] if is_later else -layout.durations[stage, job]
            keys[stage, job] = new + without_waits + int(share * (keys[stage, job] - old - without_waits))
            stage += way


@helper
def _pack(layout: Stages, is_reversed: int) -> int:
    """Stage by stage, starts the jobs in the order of their keys, each as early as it can. Returns the makespan."""
    ready, free, stages = layout.ready, layout.free, len(layout.machines)
    for job in range(len(ready)):
        ready[job] = 0
    for step in range(stages):
        stage = stages - 1 - step if is_reversed else step
        order, keys, count = layout.orders[TRIED, stage], layout.keys[stage], layout.machines[stage]
        for job in range(len(ready)):  # a job that is early gets ahead a little, and one that is late holds nobody up
            keys[job] = max(keys[job] - ((keys[job] - ready[job]) >> 3), ready[job])
        for position in range(1, len(order)):  # insertion sort, as the order changes little
            job, slot = order[position], position
            while slot and keys[order[slot - 1]] > keys[job]:
                order[slot], slot = order[slot - 1], slot - 1
            order[slot] = job
        for machine in range(count):
            free[machine] = 0
        free[count] = NEVER
        for job in order:
            start = max(ready[job], free[0])
            end = ready[job] = layout.ends[TRIED, stage, job] = start + layout.durations[stage, job]
            # `free` stays sorted. The job takes the machine that has stood idle for the shortest time.
            low = free[0]
            for machine in range(count):
                high = free[machine + 1]
                free[machine], low = low if high <= start else max(low, min(high, end)), high
    return free[layout.machines[0 if is_reversed else stages - 1] - 1]
