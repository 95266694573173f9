"""Finds ways to add new jobs to a timed schedule in a shop with crews, tools, loads or unbroken steps.

Latest starts are not known there, since an operation that slips may take another's crew. So each way is timed in full.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scheduler.construct.dispatch import dispatch
from scheduler.kernels.compiling import Ints
from scheduler.model.parts import Pin
from scheduler.model.rules import Rule
from scheduler.timing.after import parts_first
from scheduler.timing.names import index_schedule, named_schedule
from scheduler.timing.sequencing import Sequencing, Timing, as_placed
from scheduler.timing.shop import Shop, index_shop
from scheduler.timing.simulate import simulate, weave_pins
from scheduler.workbench.gaps import in_time_order
from scheduler.workbench.retime import Retimer, timed_around_pins


class Inserter:
    """No operation of the `given` sequencing ever starts sooner than it does in its `timing`."""

    def __init__(self, retimer: Retimer, given: Sequencing, timing: Timing, new: Ints) -> None:
        self.retimer, self.shop, self.new = retimer, retimer.shop, new[parts_first(retimer.shop, new)]
        order = in_time_order(self.shop, given, timing)
        self.old, self.starts = as_placed(given, timing).take(order), timing.operations["start"][order]
        self.schedule = named_schedule(retimer.problem, self.shop, given, timing)

    def into_the_gaps(self) -> Iterator[tuple[Sequencing, Timing]]:
        """Yields ways that use only free time on machines and resources, and room in loads."""
        problem, pins, routes = self.retimer.problem, dict[str, list[Pin]](), {}
        for each in self.schedule:
            pins.setdefault(each.job, []).append(each.as_pin())
            routes[each.job] = [each.route]
        jobs = [
            replace(job, routes=routes[job.name], pins=pins[job.name]) if job.name in pins else job
            for job in problem.jobs
        ]
        pinned = replace(problem, jobs=jobs)
        shop = index_shop(pinned)
        old, _ = index_schedule(pinned, shop, self.schedule)
        for whole in self._with_new_jobs(shop, old):
            woven, starts = weave_pins(shop, whole.take(parts_first(shop, whole.job)))
            schedule = named_schedule(pinned, shop, woven, simulate(shop, woven, starts))
            yield self.retimer.indexed(schedule, {(each.job, each.step): each.start for each in schedule})

    def ahead_from(self, moment: int) -> Iterator[tuple[Sequencing, Timing]]:
        """Yields ways in which the new jobs wait only for the work that starts before this moment, and for pins."""
        shop, count = self.shop, int(np.count_nonzero(self.starts < moment))
        for longer in self._with_new_jobs(shop, self.old.take(slice(count))):
            order = parts_first(shop, longer.job)
            holds = np.pad(self.starts[:count], (0, len(longer.job) - count))
            added = np.flatnonzero(np.arange(len(longer.job))[order] >= count)
            timing = simulate(shop, longer.take(order), holds[order])
            # The new operations go where these times put them among the old ones, and open loads of their own.
            whole = self.old.followed_by(as_placed(longer.take(order), timing).take(added))
            starts = np.r_[self.starts, timing.operations["start"][added]]
            order = np.lexsort((np.r_[2 * (self.starts >= moment), np.ones_like(added)], starts))
            order = order[parts_first(shop, whole.job[order])]
            yield timed_around_pins(shop, whole.take(order), starts[order])

    def _with_new_jobs(self, shop: Shop, old: Sequencing) -> Iterator[Sequencing]:
        """Yields the new jobs dispatched behind the old ones, and then one by one, which keeps their maximum waits."""
        whole = dispatch(shop, "edd", self.new, old)
        assert whole is not None
        yield whole
        if Rule.MAX_WAITS in self.retimer.rules:
            places = np.zeros(len(shop.jobs), np.int64)
            places[self.new] = np.arange(len(self.new))
            added = whole.take(slice(len(old.job), None))
            yield old.followed_by(
                Sequencing(added.job, added.option).take(np.argsort(places[added.job], kind="stable"))
            )
