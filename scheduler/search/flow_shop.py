"""Runs the search in `stages` on a flow shop with equal machines, and turns its result into a sequencing."""

import heapq

import numpy as np

from scheduler.kernels.compiling import Ints
from scheduler.kernels.random import new_dice
from scheduler.model import support
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance, Solution
from scheduler.search.rounds import Rounds
from scheduler.search.stages import BEST, PARAMS, Stages, anneal_stages, new_stages
from scheduler.timing.sequencing import Sequencing, step_numbers
from scheduler.timing.shop import Shop

_WORK_A_SLICE = 4_000_000


def has_equal_stages(instance: Instance) -> bool:
    """Tells whether every job passes the same sets of equal machines, and has nothing else to wait for."""
    shop = instance.shop
    if not instance.rules <= support.STAGE_PACKING:
        return False
    if not instance.has_alternatives or instance.flow.has_loops or np.ptp(shop.jobs["most_steps"]):
        return False
    steps = shop.steps[shop.options["step"]]
    pairs = np.unique(np.c_[steps["number"], shop.options["machine"]], axis=0)
    sizes = np.bincount(pairs[:, 0])
    uses_all = steps["options_to"] - steps["options_from"] == sizes[steps["number"]]
    return bool(uses_all.all() and (shop.options["duration"] == steps["least_time"]).all())


def pack_stages(instance: Instance, control: Control, start: Solution) -> None:
    shop = instance.shop
    steps = shop.routes + np.arange(shop.jobs["most_steps"][0])[:, None]
    durations = shop.steps["least_time"][steps]
    machines = shop.steps["options_to"][steps[:, 0]] - shop.steps["options_from"][steps[:, 0]]
    ends = np.empty_like(durations)
    numbers = step_numbers(shop, start.sequencing)
    ends[numbers, start.sequencing.job] = start.timing.operations["end"]

    def work(number: int) -> None:
        stages = new_stages(durations, machines, ends, new_dice(np.random.default_rng([control.seed, number])))
        state, offered = stages.state[0], ends.max()
        rounds = Rounds(
            instance,
            control,
            number,
            PARAMS.moves_a_pair * len(shop.jobs) ** 2,
            lambda: state["moves"],
            lambda: state["best"],
        )
        for done in rounds.slices():
            state["temperature"] = durations.mean() * PARAMS.hot * (PARAMS.cold / PARAMS.hot) ** done
            anneal_stages(stages, _WORK_A_SLICE)
            if state["best"] < offered:
                offered = state["best"]
                instance.offer(_best_of(shop, stages, steps))
            if instance.meets_first_bound():
                return

    control.on_every_core(work)


def _best_of(shop: Shop, stages: Stages, steps: Ints) -> Sequencing:
    """Returns the best schedule as a sequencing. Each step goes to the machine that has been free for longest."""
    state, ends = stages.state[0], stages.ends[BEST]
    starts = state["best"] - ends if state["best_is_reversed"] else ends - stages.durations
    jobs, options, machine_of = [], [], shop.options["machine"].tolist()
    for stage, own_starts in enumerate(starts):
        firsts, count = shop.steps["options_from"][steps[stage]].tolist(), int(stages.machines[stage])
        free = sorted((0, machine) for machine in machine_of[firsts[0] : firsts[0] + count])
        own_ends = (own_starts + stages.durations[stage]).tolist()
        for job in np.lexsort((own_ends, own_starts)).tolist():
            _, machine = heapq.heapreplace(free, (own_ends[job], free[0][1]))
            jobs.append(job)
            options.append(machine_of.index(machine, firsts[job]))
    return Sequencing(np.array(jobs), np.array(options))
