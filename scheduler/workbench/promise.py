"""Finds a delivery date: when a new order can be done without making any other order late, or later."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from scheduler.construct.timetable import timetable
from scheduler.kernels.compiling import Ints
from scheduler.model import support
from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule
from scheduler.timing.after import parts_first
from scheduler.timing.latest import UNLIMITED, latest_times, no_later_limits
from scheduler.timing.names import named_schedule
from scheduler.timing.sequencing import Sequencing, Timing
from scheduler.timing.shop import RESERVATION, Shop
from scheduler.timing.simulate import simulate
from scheduler.workbench.gaps import faults
from scheduler.workbench.insert import Inserter
from scheduler.workbench.retime import Retimer
from scheduler.workbench.squeeze import Squeezer


@dataclass(frozen=True)
class SqueezingParams:
    """How the tries at squeezing differ from each other, and when they end."""

    most_tries: int = 300
    most_work: int = 7_000_000
    """In all tries together. A unit of work is one look at a machine."""
    always_ahead_every: int = 4
    """In every so many tries, new pallets go ahead of old work wherever they fit."""
    log_eagerness: tuple[float, float] = (-2, 4)
    """In the others, the range of the logarithm of `eagerness`, in mean processing times."""
    by_start_every: int = 3
    """In every so many tries, the new pallet that can start first is taken, instead of the one that can end first."""
    tries_on_all_machines: int = 8
    share_of_machines: tuple[float, float] = (0.5, 1.1)
    """After those, the range of the chance that a machine may be used."""
    most_insertions: int = 9
    """The tries in a shop with needs, where each takes as long as timing the whole schedule three times."""


PARAMS = SqueezingParams()
_Way = tuple[Sequencing, Timing]


def promise(
    problem: Problem, listed: Schedule, new_jobs: Collection[str], more: Collection[str] = ()
) -> tuple[list[Operation], list[Operation]]:
    """Returns the schedule re-timed without the new jobs, and the one with their earliest end that was found.

    The listed operations keep their machines and order, and may slip within their slack; `more` jobs are dispatched
    behind them. The new jobs first go into the existing gaps, which always works. Then they are squeezed in, and each
    try must end sooner than the best so far. The tries are seeded and counted, so a question always gets one answer.

    A new job may wait for listed jobs and for other new ones. A listed job that waits for a new one is put off as far
    as it must be, even if that makes it late. A job that is neither listed, new nor among the `more` holds up nothing.
    """
    retimer, names = Retimer(problem), set(new_jobs)
    support.require(support.GAP_FILLING, retimer.rules, "A delivery date cannot be found for a problem")
    shop, new = retimer.shop, np.flatnonzero([job.name in names for job in problem.jobs])
    given, timing = retimer.indexed(listed, {(each.job, each.step): each.start for each in listed}, more)
    fit_in = _squeeze_in if retimer.rules <= support.SQUEEZING else _insert
    best = fit_in(retimer, given, timing, new)
    return named_schedule(problem, shop, given, timing), named_schedule(problem, shop, *best)


class _Best:
    """Keeps the `way` to add the new jobs in which they `end` first, of those that do no more harm than the first."""

    def __init__(self, shop: Shop, old: _Way, new: Ints, first: _Way) -> None:
        self.shop, self.new, self.way, self.end = shop, new, first, _end(first, new)
        self.limits, self.faults = _limits(shop, old[1], new), faults(shop, *old)
        # Above the limits only where a new part delays a listed parent.
        self.tolerated = np.maximum(self.limits, first[1].job_end)

    def offer(self, way: _Way) -> bool:
        """Returns whether the way is harmless."""
        is_harmless = bool((way[1].job_end <= self.tolerated).all()) and faults(self.shop, *way) <= self.faults
        if is_harmless and _end(way, self.new) < self.end:
            self.way, self.end = way, _end(way, self.new)
        return is_harmless


def _end(way: _Way, new: Ints) -> int:
    return int(way[1].job_end[new].max())


def _squeeze_in(retimer: Retimer, given: Sequencing, timing: Timing, new: Ints) -> _Way:
    shop = retimer.shop
    best = _Best(shop, (given, timing), new, _into_the_gaps(shop, given, timing, new))
    squeezer = Squeezer(shop, given, latest_times(shop, given, best.limits).starts, new)
    options, random = _options_of(shop, new), np.random.default_rng(0)
    length = max(1, int(shop.options["duration"][options].mean()))
    for attempt in range(PARAMS.most_tries):
        eagerness = UNLIMITED
        if attempt % PARAMS.always_ahead_every:
            eagerness = int(length * np.exp(random.uniform(*PARAMS.log_eagerness)))
        draws = random.random(len(shop.machines))
        is_used = draws < (1 if attempt < PARAMS.tries_on_all_machines else random.uniform(*PARAMS.share_of_machines))
        allowed = _whole_routes(shop, options[is_used[shop.options["machine"][options]]])
        by_end = (attempt + 1) % PARAMS.by_start_every != 0
        if sequencing := squeezer.squeeze(allowed, best.end - 1, eagerness, by_end):
            best.offer((sequencing, simulate(shop, sequencing)))
        if squeezer.work > PARAMS.most_work:
            break
    return best.way


def _insert(retimer: Retimer, given: Sequencing, timing: Timing, new: Ints) -> _Way:
    """Takes the gaps. Then bisects for the first moment from which the new jobs can go ahead of the old ones."""
    shop, inserter = retimer.shop, Inserter(retimer, given, timing, new)
    limits, old_faults = _limits(shop, timing, new), faults(shop, given, timing)

    def rank(way: _Way) -> tuple[int, ...]:
        return (
            len(faults(shop, *way) - old_faults),
            sum(np.maximum(way[1].job_end - limits, 0).tolist()),
            _end(way, new),
        )

    first = min([*inserter.into_the_gaps(), *inserter.ahead_from(UNLIMITED)], key=rank)
    best = _Best(shop, (given, timing), new, first)
    moments, low = np.unique(inserter.starts[inserter.starts < best.end]).tolist(), 0
    high = len(moments)
    for attempt in range(PARAMS.most_insertions):
        if low == high:
            break
        middle = (low + high) // 2 if attempt else 0
        harmless = [best.offer(way) for way in inserter.ahead_from(moments[middle])]
        low, high = (low, middle) if any(harmless) else (middle + 1, high)
    return best.way


def _limits(shop: Shop, timing: Timing, new: Ints) -> Ints:
    limits = no_later_limits(shop, np.arange(len(shop.jobs)), timing.job_end)
    limits[new] = UNLIMITED
    return np.minimum(np.maximum(limits, timing.job_end), UNLIMITED)


def _into_the_gaps(shop: Shop, given: Sequencing, timing: Timing, new: Ints) -> tuple[Sequencing, Timing]:
    """Adds the new jobs without moving any other operation, unless that waits for one of them."""
    times, reserved = timing.operations, np.zeros(len(given.job), RESERVATION)
    reserved["job"], reserved["option"] = given.job, given.option
    for name in ("start", "end", "leaves"):
        reserved[name] = times[name]
    placed = timetable(shop, new, reserved=reserved, join_ends=timing.join_ends)
    assert placed is not None
    starts = np.r_[times["start"], placed[1]]
    whole = Sequencing(np.r_[given.job, placed[0].job], np.r_[given.option, placed[0].option])
    order = np.argsort(starts, kind="stable")
    order = order[parts_first(shop, whole.job[order])]
    return whole.take(order), simulate(shop, whole.take(order), starts[order])


def _options_of(shop: Shop, jobs: Ints) -> Ints:
    """Returns all options on these jobs' routes."""
    spans = np.unique(shop.jobs[["routes_from", "routes_to"]][jobs]).tolist()
    first_steps = np.concatenate([shop.routes[first:last] for first, last in spans])
    steps = shop.options["step"]
    return np.flatnonzero(np.isin(steps - shop.steps["number"][steps], first_steps))


def _whole_routes(shop: Shop, options: Ints) -> Ints:
    """Drops the options of every route in which some step has no option left."""
    steps = shop.options["step"][options]
    firsts, covered = steps - shop.steps["number"][steps], np.unique(steps)
    counts = np.bincount(covered - shop.steps["number"][covered], minlength=len(shop.steps))
    return options[counts[firsts] > shop.steps["steps_after"][firsts]]
