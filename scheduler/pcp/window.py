"""A stretch of a schedule as a posting problem: its operations keep their machines and lose their order."""

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records, kernel
from scheduler.pcp.graph import LAG, WAIT
from scheduler.pcp.network import Network, new_network
from scheduler.pcp.operations import Operations
from scheduler.pcp.posting import Outcome, new_posting, post_all, post_next
from scheduler.pcp.strategy import Strategy
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance, Solution
from scheduler.timing.latest import Latest, latest_start, latest_times
from scheduler.timing.shop import Shop, most_operations
from scheduler.timing.simulate import Sequencing, simulate, slots_of

MOST_PAIRS = 120_000
"""Pairs grow with the square of a machine's queue; a problem with more than this is posted in windows of time."""
_MOST_POINTS_IN_A_TABLE = 500


class Window:
    """The operations in `span` of a solution, counted by start time. Those before and after keep their order.

    Each pair gets the setup that it would need as neighbours. That suffices, but asks too much if a third operation
    between them would shorten it. A window that `is_optimistic` asks only for the shortest way instead: then no
    schedule is missed, but a solution may fail once the simulator applies the true setups. If it `is_exact`, the
    window misses no schedule.
    """

    def __init__(
        self,
        instance: Instance,
        solution: Solution,
        span: slice,
        random: np.random.Generator,
        *,
        in_batches: bool = True,
        is_optimistic: bool = False,
    ) -> None:
        self.instance, shop = instance, instance.shop
        order = np.argsort(solution.timing.operations["start"], kind="stable")
        self._old_order, self._starts = solution.sequencing.take(order), solution.timing.operations["start"][order]
        self._span = span = slice(*span.indices(len(order))[:2])
        self.inside, self._after = self._old_order.take(span), self._old_order.take(slice(span.stop, None))
        self.operations = operations = Operations(shop, self.inside)
        self.duration = int(np.ptp(self._starts[span]))

        # Where routes loop, two batches could each have to wait for a part of the other.
        in_batches = in_batches and not instance.flow.has_loops and not instance.has_max_waits
        batches = np.where(operations.is_pinned, -1 - self.inside.job, shop.jobs["order"][self.inside.job])
        given, self._choices = self._machine_edges(batches if in_batches else None)
        first_setups = self._look_back(is_optimistic)
        if is_optimistic:
            self._shorten_setups(first_setups)
        self._earliest: Ints = np.maximum(self._earliest, self._machine_free + first_setups)
        has_setups = len(shop.setups.times) > 1
        is_whole = len(self.inside.job) == len(order) and not len(given)
        self.is_exact = is_whole and (is_optimistic or not has_setups)

        edges = np.concatenate((given, operations.job_edges()))
        is_small = len(self.inside.job) <= _MOST_POINTS_IN_A_TABLE
        with_table = instance.has_max_waits and not operations.has_breaks and is_small
        self.network = new_network(operations.points(), edges, self._choices, shop.calendars, with_table)
        self.posting = new_posting(len(self.inside.job), self._choices, random)

    def resequence(
        self, job_limits: Ints, strategy: Strategy, control: Control, like: Solution | None = None
    ) -> tuple[Outcome, Solution | None]:
        """One pass of PCP towards these ends of the jobs. It prefers the order of a solution that it is `like`."""
        shop, latest = self.instance.shop, np.empty_like(self._earliest)
        _find_latest(shop, self.inside, latest_times(shop, self._after, job_limits), latest)
        times = (self._earliest, np.minimum(latest, self._must_start_by))
        preferred = NONE if like is None else self._sides_taken(like)
        return self._offer(post_all(self.network, self.posting, times, strategy, control, preferred))

    def next_solution(self, control: Control) -> tuple[Outcome, Solution | None]:
        """Backtrack on from the last one."""
        return self._offer(post_next(self.network, self.posting, control))

    def _offer(self, outcome: Outcome) -> tuple[Outcome, Solution | None]:
        count = len(self.inside.job)
        order = np.empty(count, np.int64)
        if outcome != Outcome.SOLVED or not _sort_topologically(self.network, order, np.zeros(count, np.int64)):
            return outcome, None
        starts = self._starts.copy()
        starts[self._span] = self.operations.clock(self.network.cells[: 2 * count : 2])
        whole = np.arange(len(starts))
        whole[self._span] = self._span.start + order[np.argsort(starts[self._span][order], kind="stable")]
        return outcome, self.instance.offer(self._old_order.take(whole), starts[whole])

    def _sides_taken(self, solution: Solution) -> Ints:
        shop = self.instance.shop
        starts = np.zeros(most_operations(shop), np.int64)
        starts[slots_of(shop, solution.sequencing)] = solution.timing.operations["start"]
        own = starts[slots_of(shop, self.inside)]
        return (own[self._choices["source"][::2]] > own[self._choices["target"][::2]]).astype(np.int64)

    def _look_back(self, is_optimistic: bool) -> Ints:
        """Set the bounds that the operations before the window impose. Returns the setups if each went first."""
        operations, earlier = self.operations, slice(self._span.start)
        before = simulate(self.instance.shop, self._old_order.take(earlier), self._starts[earlier])
        machines, job_end = before.machines[operations.machines], before.job_end[self.inside.job]
        self._machine_free = operations.working(machines["free"])
        self._earliest = np.maximum(operations.working(job_end + operations.steps["min_wait"]), operations.pins)
        self._must_start_by = np.full(len(job_end), NEVER)
        if self.instance.has_max_waits:
            entries = np.unique(self.inside.job, return_index=True)[1]
            self._must_start_by[entries] = operations.starting_by(job_end + operations.steps["max_wait"])[entries]
        setups = operations.setups(machines["product"], np.arange(len(job_end)))
        if not is_optimistic:
            self._earliest = np.maximum(self._earliest, operations.setup_from + setups)
        return setups

    def _machine_edges(self, batches: Ints | None) -> tuple[Records, Records]:
        """The edges that hold each batch together, and a choice for each pair of batches on one machine."""
        operations = self.operations
        by_machine = np.argsort(operations.machines, kind="stable")
        goes_on = np.zeros(len(by_machine) - 1, bool)
        if batches is not None:
            goes_on = (np.diff(operations.machines[by_machine]) == 0) & (np.diff(batches[by_machine]) == 0)
        firsts, lasts = by_machine[np.r_[True, ~goes_on]], by_machine[np.r_[~goes_on, True]]
        machines = operations.machines[firsts]
        partners = np.searchsorted(machines, machines, side="right") - np.arange(len(machines)) - 1
        one = np.repeat(np.arange(len(machines)), partners)
        other = one + 1 + np.arange(len(one)) - np.repeat(np.cumsum(partners) - partners, partners)
        return (
            operations.sequence_edges(by_machine[:-1][goes_on], by_machine[1:][goes_on]),
            operations.sequence_edges(lasts[np.c_[one, other].ravel()], firsts[np.c_[other, one].ravel()]),
        )

    def _shorten_setups(self, first_setups: Ints) -> None:
        """Replace each setup by the shortest way through the machine's other operations (Floyd-Warshall)."""
        operations, choices = self.operations, self._choices
        choices["floor"] = -NEVER
        for machine in np.unique(operations.machines):
            own = np.flatnonzero(operations.machines == machine)
            lags = operations.durations[own, None] + operations.setups(operations.products[own, None], own[None, :])
            for via in range(len(own)):
                lags = np.minimum(lags, lags[:, via, None] + lags[via])
            first_setups[own] = np.minimum(first_setups[own], (first_setups[own, None] + lags).min(axis=0))
            edges = np.flatnonzero(operations.machines[choices["source"]] == machine)
            rows, columns = (np.searchsorted(own, choices[end][edges]) for end in ("source", "target"))
            choices["lag"][edges] = lags[rows, columns]


def operations_with(shop: Shop, sequencing: Sequencing, pairs: float) -> int:
    """About how many operations in a row make this many pairs on common machines."""
    queues = np.bincount(shop.options["machine"][sequencing.option])
    share = np.sqrt(pairs / max((queues * (queues - 1) // 2).sum(), 1))
    return int(np.clip(share * queues.sum(), 1, queues.sum()))


def fits_one_window(shop: Shop, sequencing: Sequencing, pairs: int | None = None) -> bool:
    return operations_with(shop, sequencing, pairs or MOST_PAIRS) == len(sequencing.job)


@kernel
def _find_latest(shop: Shop, inside: Sequencing, after: Latest, latest: Ints) -> None:
    for index, job in enumerate(inside.job):
        latest[index] = latest_start(shop, after, job, inside.option[index])


@kernel
def _sort_topologically(network: Network, order: Ints, waiting_for: Ints) -> bool:
    """Times alone cannot order operations of no length. False if those were posted in a ring."""
    links, arcs = network.forward
    for point in range(len(order)):
        for arc in arcs[links[point].first : links[point].first + links[point].count]:
            waiting_for[arc.point] += arc.kind in (LAG, WAIT)
    count = 0
    for point in range(len(order)):
        if waiting_for[point] == 0:
            order[count] = point
            count += 1
    for position in range(len(order)):
        if position == count:
            return False
        point = order[position]
        for arc in arcs[links[point].first : links[point].first + links[point].count]:
            if arc.kind in (LAG, WAIT):
                waiting_for[arc.point] -= 1
                if waiting_for[arc.point] == 0:
                    order[count] = arc.point
                    count += 1
    return True
