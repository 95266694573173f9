"""When a new order can be done if no order of a schedule is to become late, or later, for it."""

from collections.abc import Collection

import numpy as np

from scheduler.construct.timetable import timetable
from scheduler.kernels.compiling import NONE, Ints, Records
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule
from scheduler.timing.latest import UNLIMITED, latest_times, no_later_limits
from scheduler.timing.names import named_schedule
from scheduler.timing.shop import RESERVATION, Shop
from scheduler.timing.simulate import Sequencing, Timing, simulate
from scheduler.workbench.retime import Retimer, broken_waits_and_pins
from scheduler.workbench.squeeze import Squeezer

_MOST_TRIES = 300
_MOST_WORK = 7_000_000  # looks at a machine, in all tries together


def promise(
    problem: Problem, listed: Schedule, new_jobs: Collection[str], more: Collection[str] = ()
) -> tuple[list[Operation], list[Operation]]:
    """The schedule re-timed without the new jobs, and one in which they end as early as was found possible.

    The listed operations keep their machines and order, and may slip within their slack; `more` jobs are
    dispatched behind them. The new jobs first go into
    the gaps as they are, which always works; then they are squeezed in, each time asked to end sooner. The tries are
    seeded and counted, so the same question gets the same answer.
    """
    retimer, names = Retimer(problem), set(new_jobs)
    shop, new = retimer.shop, np.flatnonzero([job.name in names for job in problem.jobs])
    given, timing = retimer.indexed(listed, {(each.job, each.step): each.start for each in listed}, more)
    limits, best = _limits(shop, timing, new), _into_the_gaps(shop, given, timing, new)
    faults = broken_waits_and_pins(shop, given, timing)
    squeezer = Squeezer(shop, given, latest_times(shop, given, limits).starts, new)
    options, random = _options_of(shop, new), np.random.default_rng(0)
    length = max(1, int(shop.options["duration"][options].mean()))
    for attempt in range(_MOST_TRIES):
        end = int(best[1].job_end[new].max())
        eagerness = UNLIMITED if attempt % 4 == 0 else int(length * np.exp(random.uniform(-2, 4)))
        is_used = random.random(len(shop.machines)) < (1 if attempt < 8 else random.uniform(0.5, 1.1))
        allowed = _whole_routes(shop, options[is_used[shop.options["machine"][options]]])
        if sequencing := squeezer.squeeze(allowed, end - 1, eagerness, bool(attempt % 3 != 2)):
            tried = simulate(shop, sequencing)
            is_harmless = (tried.job_end <= limits).all() and broken_waits_and_pins(shop, sequencing, tried) <= faults
            if is_harmless and tried.job_end[new].max() < end:
                best = (sequencing, tried)
        if squeezer.work > _MOST_WORK:
            break
    return named_schedule(problem, shop, given, timing), named_schedule(problem, shop, *best)


def _limits(shop: Shop, timing: Timing, new: Ints) -> Ints:
    limits = no_later_limits(shop, np.arange(len(shop.jobs)), timing.job_end)
    limits[new] = UNLIMITED
    return np.minimum(np.maximum(limits, timing.job_end), UNLIMITED)


def _into_the_gaps(shop: Shop, given: Sequencing, timing: Timing, new: Ints) -> tuple[Sequencing, Timing]:
    options, jobs, times = shop.options[given.option], shop.jobs[given.job], timing.operations
    reserved: Records = np.zeros(len(given.job), RESERVATION)
    reserved["machine"], reserved["product"] = options["machine"], jobs["product"]
    reserved["start"], reserved["end"] = times["start"], times["end"]
    reserved["setup_from"] = jobs["release"] * (times["job_before"] == NONE)
    placed = timetable(shop, new, reserved=reserved)
    assert placed is not None
    starts = np.r_[times["start"], placed[1]]
    order = np.argsort(starts, kind="stable")
    whole = Sequencing(np.r_[given.job, placed[0].job], np.r_[given.option, placed[0].option]).take(order)
    return whole, simulate(shop, whole, starts[order])


def _options_of(shop: Shop, jobs: Ints) -> Ints:
    spans = np.unique(shop.jobs[["routes_from", "routes_to"]][jobs]).tolist()
    first_steps = np.concatenate([shop.routes[first:last] for first, last in spans])
    steps = shop.options["step"]
    return np.flatnonzero(np.isin(steps - shop.steps["number"][steps], first_steps))


def _whole_routes(shop: Shop, options: Ints) -> Ints:
    """Without the options of routes that have a step with none."""
    steps = shop.options["step"][options]
    firsts, covered = steps - shop.steps["number"][steps], np.unique(steps)
    counts = np.bincount(covered - shop.steps["number"][covered], minlength=len(shop.steps))
    return options[counts[firsts] > shop.steps["steps_after"][firsts]]
