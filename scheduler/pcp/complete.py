"""PCP with backtracking over every choice of routes and machines: the search that can prove there is no schedule."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import prod

import numpy as np

from scheduler.kernels.compiling import Ints
from scheduler.model import support
from scheduler.pcp.chaining import Chains
from scheduler.pcp.network import be_thorough
from scheduler.pcp.posting import Outcome
from scheduler.pcp.strategy import OnConflict, Strategy
from scheduler.pcp.targets import Targets
from scheduler.pcp.window import Window, fits_one_window
from scheduler.runtime.control import Control
from scheduler.scoring.instance import BROKEN_WAITS, Instance, Solution
from scheduler.timing.sequencing import Sequencing
from scheduler.timing.shop import Shop

_MOST_ASSIGNMENTS = 20_000
_LONGEST_QUEUE_WITH_SETUPS = 300  # finding the optimistic setups takes time in the cube of this


def search_completely(instance: Instance, control: Control, start: Solution, strategy: Strategy) -> Outcome:
    """Looks for any schedule that keeps the hard limits, and offers it. `start`'s routes and machines are tried first.

    If the outcome is EXHAUSTED, there is none.
    """
    if not instance.rules <= support.EXHAUSTIVE_PROOF or not fits_one_window(instance.shop, start.sequencing):
        return Outcome.GAVE_UP
    search = _Search(instance, control, replace(strategy, on_conflict=OnConflict.BACKTRACK))
    outcome = search.with_machines_of(start)
    if outcome != Outcome.EXHAUSTED or not instance.has_alternatives:
        return outcome
    is_proved = _assignment_count(instance.shop) <= _MOST_ASSIGNMENTS
    for sequencing in _assignments(instance.shop) if is_proved else ():
        outcome = search.with_machines_of(instance.judge(sequencing))
        if outcome == Outcome.SOLVED or control.should_stop():
            return Outcome.SOLVED if outcome == Outcome.SOLVED else Outcome.GAVE_UP
        is_proved = is_proved and outcome == Outcome.EXHAUSTED
    return Outcome.EXHAUSTED if is_proved else Outcome.GAVE_UP


class _Search:
    def __init__(self, instance: Instance, control: Control, strategy: Strategy) -> None:
        self.instance, self.control, self.strategy = instance, control, strategy
        self.random = np.random.default_rng(control.seed)
        self.limits = Targets(instance).hard_limits()

    def with_machines_of(self, assignment: Solution) -> Outcome:
        """Searches the sequences for these machines: first with safe setups, whose solutions are all valid, and if
        there is none, with optimistic ones, which miss no schedule."""
        window = Window(self.instance, assignment, slice(None), self.random, in_lots=False)
        outcome = self._any_order(window)
        if outcome == Outcome.SOLVED or window.is_exact:
            return outcome
        queues = np.bincount(window.operations.machines[window.operations.by_machine()], minlength=1)
        if self.control.should_stop() or queues.max() > _LONGEST_QUEUE_WITH_SETUPS:
            return Outcome.GAVE_UP
        return self._every_order(
            Window(self.instance, assignment, slice(None), self.random, in_lots=False, is_optimistic=True)
        )

    def _any_order(self, window: Window) -> Outcome:
        """Takes the first solution of the network, and falls back on `_every_order` if the simulator rejects it."""
        be_thorough(window.network)
        outcome, solution = window.resequence(self.limits, self.strategy.complete(), self.control)
        is_valid = solution is not None and not solution.excess
        return self._every_order(window) if outcome == Outcome.SOLVED and not is_valid else outcome

    def _every_order(self, window: Window) -> Outcome:
        """Goes through the network's solutions until the simulator accepts one."""
        be_thorough(window.network)
        is_sure = True
        outcome, solution = window.resequence(self.limits, replace(self.strategy, trusts_co_slack=False), self.control)
        while outcome == Outcome.SOLVED:
            if solution and solution.excess >= BROKEN_WAITS:  # the simulator gives up sooner than a proof may
                chains = Chains(self.instance.shop, solution.sequencing)
                if windows := chains.start_windows(self.limits):
                    solution = self.instance.offer(solution.sequencing, windows[0])
                is_sure = is_sure and not chains.network.state[0]["has_guessed"]
            if solution and not solution.excess:
                return Outcome.SOLVED
            outcome, solution = window.next_solution(self.control)
        return outcome if is_sure else Outcome.GAVE_UP


def _routes(shop: Shop, job: int) -> list[list[range]]:
    """Returns each step's options, for each of the job's routes."""
    firsts: Ints = shop.routes[shop.jobs[job]["routes_from"] : shop.jobs[job]["routes_to"]]
    routes = (shop.steps[first : first + shop.steps[first]["steps_after"] + 1] for first in firsts)
    return [[range(*span) for span in steps[["options_from", "options_to"]].tolist()] for steps in routes]


def _assignment_count(shop: Shop) -> int:
    return prod(sum(prod(map(len, route)) for route in _routes(shop, job)) for job in range(len(shop.jobs)))


def _assignments(shop: Shop) -> Iterator[Sequencing]:
    ways = [[way for route in _routes(shop, job) for way in product(*route)] for job in range(len(shop.jobs))]
    for chosen in product(*ways):
        yield Sequencing(np.repeat(np.arange(len(chosen)), list(map(len, chosen))), np.concatenate(chosen))
