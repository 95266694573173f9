"""Lower bounds. Each relaxes the problem, so a schedule that meets them is optimal.

The bound of Cheng & Smith (1995, section 3) sequences each machine by earliest start and can exceed the optimum, so
the preemptive one-machine bound stands in its place.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from scheduler.kernels.compiling import NEVER, Ints, as_int64, kernel
from scheduler.model import support
from scheduler.model.rules import Rule
from scheduler.scoring.goal import Goal, score
from scheduler.scoring.workloads import unavoidable_workloads
from scheduler.timing.placing import earliest_times, ready_at
from scheduler.timing.shop import Shop


def lower_bounds(shop: Shop, goal: Goal, rules: frozenset[Rule]) -> tuple[float, ...]:
    """Returns, for each of the goal's terms, a score that no schedule can beat."""
    alone = earliest_ends(shop) if rules <= support.JOB_BOUND else np.zeros(len(shop.jobs), np.int64)
    bounds = []
    for index, (term, entries) in enumerate(zip(goal.terms, goal.entries, strict=True)):
        bound = score(goal, index, alone, 0, len(alone)) if term["is_regular"] else 0.0
        counted = entries[entries["counts"] > 0]
        if term["is_regular"] and term["is_max"] and len(counted) and rules <= support.CAPACITY_BOUNDS:
            origins = dict(zip(counted["job"].tolist(), counted["origin"].astype(np.int64).tolist(), strict=True))
            if (lateness := max(_machine_bound(shop, origins), _group_bound(shop, origins))) > -NEVER:
                bound = max(bound, float((counted["weight"] * max(lateness, term["least"])).min()))
        bounds.append(bound)
    return tuple(bounds)


def earliest_ends(shop: Shop) -> Ints:
    """Returns when each job would end with the shop to itself and no setups."""
    ends = np.full(len(shop.jobs), NEVER)
    _earliest_ends(shop, ends)
    return ends


@kernel
def _earliest_ends(shop: Shop, ends: Ints) -> None:
    for job in range(len(shop.jobs)):
        for first_step in shop.routes[shop.jobs[job].routes_from : shop.jobs[job].routes_to]:
            end = shop.jobs[job].release
            for step in range(first_step, first_step + shop.steps[first_step].steps_after + 1):
                ready, end = ready_at(shop, step, end), NEVER
                for option in range(shop.steps[step].options_from, shop.steps[step].options_to):
                    free = shop.machines[shop.options[option].machine].free
                    end = min(end, earliest_times(shop, job, option, free, as_int64(0), ready)[1])
            ends[job] = min(ends[job], end)


def _group_bound(shop: Shop, origins: dict[int, int]) -> int:
    """As `_machine_bound`, for sets of machines: the work that only they can do is shared evenly among them."""
    jobs = np.array(list(origins))
    margin = int(shop.jobs["release"][jobs].min()) - max(origins.values())
    workloads = [each for each in unavoidable_workloads(shop) if each.work[jobs].any()]
    lengths = (each.head + -(-int(each.work[jobs].sum()) // len(each.machines)) + each.tail for each in workloads)
    return max((margin + length for length in lengths), default=-NEVER)


def _machine_bound(shop: Shop, origins: dict[int, int]) -> int:
    """Bounds the greatest `end - origin` of the jobs in `origins`, from the steps that only one machine can do."""
    fields = ["steps_after", "min_wait", "options_from", "options_to", "least_time", "least_after"]
    steps, machines = shop.steps[fields].tolist(), shop.options["machine"].tolist()
    available = shop.machines["free"].tolist()
    work = defaultdict(list)
    for job, (head, first_route, last_route) in enumerate(shop.jobs[["release", "routes_from", "routes_to"]].tolist()):
        if job not in origins or last_route - first_route > 1:
            continue
        first = shop.routes[first_route]
        for _, wait, first_option, last_option, duration, tail in steps[first : first + steps[first][0] + 1]:
            head += wait
            if last_option - first_option == 1:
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
