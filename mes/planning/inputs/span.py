"""Estimates how far ahead a problem must list its machines' breaks and its crews' shifts."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime

from mes.common.levels import area
from mes.common.times import DAY, seconds_after
from mes.planning.inputs.resources import Resources
from mes.plant.catalogue import Catalogue
from mes.plant.working_time import LONGEST
from scheduler import Job, Step

_SHORTEST = 28 * DAY
_FARTHEST_SLACK = 366 * DAY


def likely_span(
    catalogue: Catalogue,
    jobs: Sequence[Job],
    routes: Mapping[str, Sequence[Step]],
    resources: Resources,
    pinned: Sequence[datetime],
) -> int:
    """Returns a generous estimate of the plan's length in seconds.

    Each step's work is shared evenly among its machines, and among the crews or tools that it may take. The estimate
    allows for twice the busiest one's share.
    """
    work: dict[str, float] = defaultdict(float)
    taken: dict[str, float] = defaultdict(float)
    unlimited = {machine.name for machine in catalogue.machines.values() if machine.is_unlimited}
    for route, count in Counter(job.routes[0] for job in jobs if job.routes).items():
        for step in routes[route]:
            for name, seconds in step.machines.items():
                share = count * seconds / len(step.machines)
                work[name] = max(work[name], seconds) if name in unlimited else work[name] + share
                for need in step.needs_on(name):
                    for resource in need.resources:
                        taken[resource] += share * need.amount / len(need.resources)
    longest = 0
    for name, usual in resources.until(_SHORTEST, is_usual=True).items() if taken else ():
        if there := area(usual.steps, 0, _SHORTEST):
            longest = max(longest, int(2 * taken[name] * _SHORTEST / there))
    for machine in catalogue.machines.values():
        left = 2 * work[machine.name]
        for begin, end in catalogue.open_spans(machine) if left else ():
            longest, left = max(longest, min(end, begin + int(left))), left - (end - begin)
            if left <= 0:
                break
    waits = [0, *(job.release for job in jobs), *(seconds_after(catalogue.start, time) for time in pinned)]
    # Slack is counted up to the due times, so the shifts until then matter too.
    last_due = max((time for job in jobs for time in (job.due, job.deadline) if time), default=0)
    return min(LONGEST, max(max(waits) + longest + _SHORTEST, min(last_due, _FARTHEST_SLACK)))
