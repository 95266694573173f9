"""Lower bounds. Each relaxes the problem, so a schedule that meets them is optimal.

The bound of Cheng & Smith (1995, section 3) sequences each machine by earliest start and can exceed the optimum, so
the preemptive one-machine bound stands in its place.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from scheduler.kernels.compiling import NEVER, Ints, Records, as_int64, kernel
from scheduler.model import support
from scheduler.model.problem import Problem
from scheduler.model.rules import RESOURCE_RULES, Rule
from scheduler.scoring.goal import Goal, score
from scheduler.scoring.resource_bounds import ends_alone, worst_overload
from scheduler.scoring.workloads import unavoidable_workloads
from scheduler.timing.after import arrival, arrivals, new_join_ends, parts_first, pass_on
from scheduler.timing.joins import limits_from_parents
from scheduler.timing.placing import earliest_times, ready_at
from scheduler.timing.shop import Shop, least_lengths, unlimited_machines


def lower_bounds(problem: Problem, shop: Shop, goal: Goal, rules: frozenset[Rule]) -> tuple[float, ...]:
    """Returns, for each of the goal's terms, a score that no schedule can beat."""
    heads, alone = shop.jobs["release"], np.zeros(len(shop.jobs), np.int64)
    if rules <= support.JOB_BOUND:
        heads, alone = _times_alone(problem, shop, rules)
    bounds = []
    for index, (term, entries) in enumerate(zip(goal.terms, goal.entries, strict=True)):
        bound = score(goal, index, alone, 0, len(alone)) if term["is_regular"] else 0.0
        counted = entries[entries["counts"] > 0]
        if term["is_regular"] and term["is_max"] and len(counted) and rules <= support.CAPACITY_BOUNDS:
            origins = _origins(shop, counted)
            lateness = max(_machine_bound(shop, heads, origins), _group_bound(shop, heads, origins))
            if rules & RESOURCE_RULES and (overload := worst_overload(problem, heads.tolist(), origins)):
                lateness = max(lateness, overload.lateness)
            if lateness > -NEVER:
                bound = max(bound, float((counted["weight"] * max(lateness, term["least"])).min()))
        bounds.append(bound)
    return tuple(bounds)


def earliest_ends(problem: Problem, shop: Shop, rules: frozenset[Rule]) -> Ints:
    """Returns when each job would end if no job ever had to wait for another's work, and there were no setups."""
    return _times_alone(problem, shop, rules)[1]


def _times_alone(problem: Problem, shop: Shop, rules: frozenset[Rule]) -> tuple[Ints, Ints]:
    """Returns the jobs' arrivals and ends, as for `earliest_ends`."""
    jobs, ends, join_ends = np.arange(len(shop.jobs)), np.full(len(shop.jobs), NEVER), new_join_ends(shop)
    _earliest_ends(shop, jobs[parts_first(shop, jobs)], ends, join_ends)
    heads = arrivals(shop, join_ends)
    return heads, np.maximum(ends, ends_alone(problem, heads.tolist())) if rules & RESOURCE_RULES else ends


def _origins(shop: Shop, counted: Records) -> dict[int, int]:
    """Returns the time from which each job's end is measured. A part counts for its parents, which must follow it."""
    origins = np.full(len(shop.jobs), NEVER)
    origins[counted["job"]] = counted["origin"]
    origins = np.minimum(origins, limits_from_parents(shop.joins, origins, least_lengths(shop)))
    return {job: origin for job, origin in enumerate(origins.tolist()) if origin < NEVER}


@kernel
def _earliest_ends(shop: Shop, jobs: Ints, ends: Ints, join_ends: Ints) -> None:
    for job in jobs:
        for first_step in shop.routes[shop.jobs[job].routes_from : shop.jobs[job].routes_to]:
            end = arrival(shop, join_ends, job)
            for step in range(first_step, first_step + shop.steps[first_step].steps_after + 1):
                ready, end = ready_at(shop, step, end), NEVER
                for option in range(shop.steps[step].options_from, shop.steps[step].options_to):
                    free = shop.machines[shop.options[option].machine].free
                    end = min(end, earliest_times(shop, job, option, free, as_int64(0), ready)[1])
            ends[job] = min(ends[job], end)
        pass_on(shop, join_ends, job, ends[job])


def _group_bound(shop: Shop, heads: Ints, origins: dict[int, int]) -> int:
    """As `_machine_bound`, for sets of machines: the work that only they can do is shared evenly among them."""
    jobs = np.array(list(origins))
    margin = int(heads[jobs].min()) - max(origins.values())
    workloads = [each for each in unavoidable_workloads(shop) if each.work[jobs].any()]
    lengths = (each.head + -(-int(each.work[jobs].sum()) // len(each.machines)) + each.tail for each in workloads)
    return max((margin + length for length in lengths), default=-NEVER)


def _machine_bound(shop: Shop, heads: Ints, origins: dict[int, int]) -> int:
    """Bounds the greatest `end - origin` of the jobs in `origins`, from the steps that only one machine can do."""
    fields = ["steps_after", "min_wait", "options_from", "options_to", "least_time", "least_after"]
    steps, machines = shop.steps[fields].tolist(), shop.options["machine"].tolist()
    available, unlimited = shop.machines["free"].tolist(), set(unlimited_machines(shop).tolist())
    work = defaultdict(list)
    spans = shop.jobs[["routes_from", "routes_to"]].tolist()
    for job, (head, (first_route, last_route)) in enumerate(zip(heads.tolist(), spans, strict=True)):
        if job not in origins or last_route - first_route > 1:
            continue
        first = shop.routes[first_route]
        for _, wait, first_option, last_option, duration, tail in steps[first : first + steps[first][0] + 1]:
            head += wait
            if last_option - first_option == 1 and machines[first_option] not in unlimited:
                head = max(head, available[machines[first_option]])
                work[machines[first_option]].append((head, duration, tail - origins[job]))
            head += duration
    return max(map(_preemptive_bound, work.values()), default=-NEVER)


def _preemptive_bound(operations: Sequence[tuple[int, int, int]]) -> int:
    """Solves one machine with preemption, by Jackson's rule: of the (head, duration, tail) that have arrived, always
    work on the one with the longest tail."""
    now, bound = 0, -NEVER
    waiting: list[tuple[int, int]] = []
    for head, duration, tail in [*sorted(operations), (NEVER, 0, 0)]:
        while waiting and now < head:
            negated_tail, left = heapq.heappop(waiting)
            if now + left <= head:
                bound = max(bound, now + left - negated_tail)
            else:
                heapq.heappush(waiting, (negated_tail, now + left - head))
            now += left
        now = head
        heapq.heappush(waiting, (-tail, duration))
    return bound
