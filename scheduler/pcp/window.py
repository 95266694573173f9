"""A stretch of a schedule as a posting problem: its operations keep their machines and lose their order."""

import numpy as np

from scheduler.control import Control
from scheduler.pcp.network import EDGE, LAG, SITE, WAIT, Network, new_network
from scheduler.pcp.posting import new_posting, post_all
from scheduler.timing.instance import Instance, Solution
from scheduler.timing.kernel import Ints, Records, kernel
from scheduler.timing.latest import Latest, latest_start, latest_times
from scheduler.timing.setups import setup_time
from scheduler.timing.shop import Shop
from scheduler.timing.simulate import Sequencing, Timing, simulate
from scheduler.timing.working_time import clock_start, to_working


class Window:
    """The operations `first` to `last` of a solution, by start time. Those before and after keep their order."""

    def __init__(self, instance: Instance, solution: Solution, first: int, last: int) -> None:
        self.shop = shop = instance.shop
        by_start = solution.sequencing.take(np.argsort(solution.timing.operations["start"], kind="stable"))
        self.before, self.inside, self.after = (
            by_start.take(part) for part in (slice(first), slice(first, last), slice(last, None))
        )
        options = shop.options[self.inside.option]
        sites = np.zeros(len(options), SITE)
        # Every lag must be positive for earliest times to put the operations in an order that can be simulated.
        sites["machine"], sites["duration"] = options["machine"], np.maximum(options["duration"], 1)
        # Where routes loop, two batches could each have to wait for a part of the other.
        batches = np.arange(len(sites)) if instance.flow.has_loops else shop.jobs["order"][self.inside.job]
        given, postable = self._machine_edges(sites, batches)
        edges = np.concatenate((given, self._job_edges(sites)))
        self.network = new_network(sites, edges, postable, shop.calendars)
        self.posting = new_posting(len(sites), postable)
        self.earliest = np.empty(len(sites), np.int64)
        _find_earliest(shop, self.inside, simulate(shop, self.before), self.earliest)

    def resequence(self, job_limits: Ints, control: Control) -> Sequencing | None:
        """One pass of PCP towards these ends of the jobs. None if it was stopped."""
        latest = np.empty_like(self.earliest)
        _find_latest(self.shop, self.inside, latest_times(self.shop, self.after, job_limits), latest)
        if not post_all(self.network, self.posting, self.earliest, latest, control):
            return None
        starts = np.empty_like(latest)
        _find_clock_starts(self.network, starts)
        parts = (self.before, self.inside.take(np.argsort(starts, kind="stable")), self.after)
        return Sequencing(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))

    def _job_edges(self, sites: Records) -> Records:
        by_job = np.argsort(self.inside.job, kind="stable")
        same_job = np.diff(self.inside.job[by_job]) == 0
        edges = np.zeros(same_job.sum(), EDGE)
        edges["source"], edges["target"] = by_job[:-1][same_job], by_job[1:][same_job]
        edges["lag"] = self.shop.steps["min_wait"][self.shop.options["step"][self.inside.option[edges["target"]]]]
        if len(self.shop.calendars.breaks) > len(self.shop.machines):
            edges["kind"] = WAIT
        else:
            edges["lag"] += sites["duration"][edges["source"]]
        return edges

    def _machine_edges(self, sites: Records, batches: Ints) -> tuple[Records, Records]:
        """The edges that hold each batch together, and a choice for each pair of batches on one machine."""
        by_machine = np.argsort(sites["machine"], kind="stable")
        goes_on = (np.diff(sites["machine"][by_machine]) == 0) & (np.diff(batches[by_machine]) == 0)
        firsts, lasts = by_machine[np.r_[True, ~goes_on]], by_machine[np.r_[~goes_on, True]]
        machines = sites["machine"][firsts]
        partners = np.searchsorted(machines, machines, side="right") - np.arange(len(machines)) - 1
        one = np.repeat(np.arange(len(machines)), partners)
        other = one + 1 + np.arange(len(one)) - np.repeat(np.cumsum(partners) - partners, partners)
        return (
            self._sequence_edges(sites, by_machine[:-1][goes_on], by_machine[1:][goes_on]),
            self._sequence_edges(sites, lasts[np.c_[one, other].ravel()], firsts[np.c_[other, one].ravel()]),
        )

    def _sequence_edges(self, sites: Records, sources: Ints, targets: Ints) -> Records:
        """The lags assume the triangle inequality; the simulator later applies the true neighbours' setups."""
        products, setups = self.shop.jobs["product"][self.inside.job], self.shop.setups
        previous, product = products[sources], products[targets]
        setup = np.where(previous == product, 0, setups.times[setups.row[sites["machine"][sources], previous], product])
        edges = np.zeros(len(sources), EDGE)
        edges["source"], edges["target"], edges["kind"] = sources, targets, LAG
        edges["lag"] = sites["duration"][sources] + setup
        return edges


@kernel
def _find_earliest(shop: Shop, inside: Sequencing, before: Timing, earliest: Ints) -> None:
    for index, job in enumerate(inside.job):
        option = shop.options[inside.option[index]]
        machine = before.machines[option.machine]
        setup = setup_time(shop.setups, option.machine, machine.product, shop.jobs[job].product)
        arrival = to_working(shop.calendars, option.machine, before.job_end[job] + shop.steps[option.step].min_wait)
        earliest[index] = max(arrival, to_working(shop.calendars, option.machine, machine.free) + setup)


@kernel
def _find_latest(shop: Shop, inside: Sequencing, after: Latest, latest: Ints) -> None:
    for index, job in enumerate(inside.job):
        latest[index] = latest_start(shop, after, job, inside.option[index])


@kernel
def _find_clock_starts(network: Network, starts: Ints) -> None:
    for index in range(len(starts)):
        starts[index] = clock_start(network.calendars, network.sites[index].machine, network.points[index].earliest)
