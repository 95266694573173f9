"""Turns a stretch of a schedule into a posting problem: its operations keep their machines and lose their order."""

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records, kernel
from scheduler.model import support
from scheduler.model.rules import Rule
from scheduler.pcp.graph import LAG, WAIT, new_edges
from scheduler.pcp.network import Network, new_network
from scheduler.pcp.operations import Operations
from scheduler.pcp.posting import Outcome, new_posting, post_all, post_next
from scheduler.pcp.strategy import Strategy
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance, Solution
from scheduler.timing.after import arrivals
from scheduler.timing.latest import latest_starts_before, latest_times
from scheduler.timing.sequencing import Sequencing, slots_of
from scheduler.timing.shop import Shop, most_operations
from scheduler.timing.simulate import simulate

MOST_PAIRS = 120_000
"""Pairs grow with the square of a machine's queue; a problem with more than this is posted in windows of time."""
_MOST_POINTS_IN_A_TABLE = 500


class Window:
    """The operations in `span` of a solution, in order of start, to be sequenced anew. All others keep their order.

    If it is `in_lots`, the pallets of one order that follow each other on a machine stay together.

    Each pair of operations is kept apart by the setup that they would need as neighbours. That is safe, but too strict
    if a third operation between them would shorten the setup. A window that `is_optimistic` asks only for the shortest
    way instead: it misses no schedule, but a solution may fail once the simulator applies the true setups. A window
    `is_exact` if it is sure to miss no schedule with these routes and machines.
    """

    def __init__(
        self,
        instance: Instance,
        solution: Solution,
        span: slice,
        random: np.random.Generator,
        *,
        in_lots: bool = True,
        is_optimistic: bool = False,
    ) -> None:
        self.instance, shop = instance, instance.shop
        order = np.argsort(solution.timing.operations["start"], kind="stable")
        self._old_order, self._starts = solution.sequencing.take(order), solution.timing.operations["start"][order]
        self._span = span = slice(*span.indices(len(order))[:2])
        self.inside, self._after = self._old_order.take(span), self._old_order.take(slice(span.stop, None))
        before = simulate(shop, self._old_order.take(slice(span.start)), self._starts[: span.start])
        previous_ends = np.maximum(before.job_end, arrivals(shop, before.join_ends))
        self.operations = operations = Operations(shop, self.inside, previous_ends[self.inside.job])
        self.duration = int(np.ptp(self._starts[span]))

        # Where routes loop or jobs are linked, two lots could each have to wait for a pallet of the other.
        in_lots = in_lots and not (instance.flow.has_loops or instance.has_max_waits or Rule.AFTER in instance.rules)
        lots = np.where(operations.is_pinned, -1 - self.inside.job, shop.jobs["order"][self.inside.job])
        given, self._choices = self._machine_edges(lots if in_lots else None)
        self._earliest = self._earliest_starts(before.machines[operations.machines], is_optimistic)
        self._must_start_by = operations.must_start_by() if instance.has_max_waits else NEVER
        is_whole = len(self.inside.job) == len(order) and not len(given)
        has_exact_setups = is_optimistic or Rule.SETUPS not in instance.rules
        self.is_exact = is_whole and has_exact_setups and instance.rules <= support.EXHAUSTIVE_PROOF

        edges = np.concatenate((given, operations.job_edges()))
        is_small = len(self.inside.job) <= _MOST_POINTS_IN_A_TABLE
        with_table = instance.has_max_waits and not operations.has_breaks and is_small
        self.network = new_network(operations.points(), edges, self._choices, shop.calendars, with_table)
        self.posting = new_posting(len(self.network.points), self._choices, random)

    def resequence(
        self, job_limits: Ints, strategy: Strategy, control: Control, like: Solution | None = None
    ) -> tuple[Outcome, Solution | None]:
        """Runs one pass of PCP with these deadlines, and offers the result. It prefers the order that `like` has."""
        shop = self.instance.shop
        latest = latest_starts_before(shop, self.inside, latest_times(shop, self._after, job_limits))
        times = self.operations.point_limits(self._earliest, np.minimum(latest, self._must_start_by))
        preferred = NONE if like is None else self._sides_taken(like)
        return self._offer(post_all(self.network, self.posting, times, strategy, control, preferred))

    def next_solution(self, control: Control) -> tuple[Outcome, Solution | None]:
        """Backtracks from the last solution to the next, and offers it."""
        return self._offer(post_next(self.network, self.posting, control))

    def _offer(self, outcome: Outcome) -> tuple[Outcome, Solution | None]:
        count = len(self.inside.job)
        order = np.empty(len(self.network.points), np.int64)
        if outcome != Outcome.SOLVED or not _sort_topologically(self.network, order, np.zeros_like(order)):
            return outcome, None
        order, starts = order[order < count], self._starts.copy()
        starts[self._span] = self.operations.clock(self.network.cells[: 2 * count : 2])
        whole = np.arange(len(starts))
        whole[self._span] = self._span.start + order[np.argsort(starts[self._span][order], kind="stable")]
        return outcome, self.instance.offer(self._old_order.take(whole), starts[whole])

    def _sides_taken(self, solution: Solution) -> Ints:
        """Returns, for each choice, which of its two edges the solution follows."""
        shop = self.instance.shop
        starts = np.zeros(most_operations(shop), np.int64)
        starts[slots_of(shop, solution.sequencing)] = solution.timing.operations["start"]
        own = starts[slots_of(shop, self.inside)]
        return (own[self._choices["source"][::2]] > own[self._choices["target"][::2]]).astype(np.int64)

    def _earliest_starts(self, states: Records, is_optimistic: bool) -> Ints:
        """`states` gives, for each operation, the state in which the work before the window leaves its machine."""
        operations = self.operations
        setups = operations.setups(states["setting"], np.arange(len(states)))
        setup_from = operations.working(states["free"])
        if is_optimistic:
            self._shorten_setups(setups)
        else:
            setup_from = np.maximum(setup_from, operations.setup_from)
        return np.maximum(operations.ready, setup_from + setups)

    def _machine_edges(self, lots: Ints | None) -> tuple[Records, Records]:
        """Returns the edges that hold each lot together, and a choice for each pair of lots on one machine."""
        operations = self.operations
        by_machine = operations.by_machine()
        if not len(by_machine):
            return new_edges([], [], []), new_edges([], [], [])
        goes_on = np.zeros(len(by_machine) - 1, bool)
        if lots is not None:
            goes_on = (np.diff(operations.machines[by_machine]) == 0) & (np.diff(lots[by_machine]) == 0)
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
        """Replaces each setup by the shortest way through the machine's other operations (Floyd-Warshall)."""
        operations, choices = self.operations, self._choices
        choices["floor"] = -NEVER
        for machine in np.unique(operations.machines[operations.by_machine()]):
            own = np.flatnonzero(operations.machines == machine)
            lags = operations.durations[own, None] + operations.setups(operations.settings[own, None], own[None, :])
            for via in range(len(own)):
                lags = np.minimum(lags, lags[:, via, None] + lags[via])
            first_setups[own] = np.minimum(first_setups[own], (first_setups[own, None] + lags).min(axis=0))
            edges = np.flatnonzero(operations.machines[choices["source"]] == machine)
            rows, columns = (np.searchsorted(own, choices[end][edges]) for end in ("source", "target"))
            choices["lag"][edges] = lags[rows, columns]


def operations_with(shop: Shop, sequencing: Sequencing, pairs: float) -> int:
    """Estimates how many consecutive operations make this many pairs that share a machine."""
    machines, count = shop.options["machine"][sequencing.option], len(sequencing.job)
    queues = np.bincount(machines[shop.options["is_unlimited"][sequencing.option] == 0])
    share = np.sqrt(pairs / max((queues * (queues - 1) // 2).sum(), 1))
    return int(np.clip(share * count, 1, count))


def fits_one_window(shop: Shop, sequencing: Sequencing, pairs: int | None = None) -> bool:
    return operations_with(shop, sequencing, pairs or MOST_PAIRS) == len(sequencing.job)


@kernel
def _sort_topologically(network: Network, order: Ints, waiting_for: Ints) -> bool:
    """Orders the points by their edges, as times cannot order operations of no length. False if there is a cycle."""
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
