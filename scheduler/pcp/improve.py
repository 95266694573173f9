"""The outer loop that `multi-pcp` and `isp` share: resequence window after window, on every core."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scheduler.kernels.compiling import Ints
from scheduler.pcp.posting import Outcome
from scheduler.pcp.strategy import Strategy
from scheduler.pcp.targets import Targets
from scheduler.pcp.window import Window, operations_with
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance, Solution


@dataclass
class Worker:
    """One thread's search. `current` is never replaced by a worse solution."""

    instance: Instance
    control: Control
    targets: Targets
    random: np.random.Generator
    current: Solution
    number: int = 0
    _whole: Window | None = None

    def window(self, fewest_pairs: int, most_pairs: int) -> Window:
        """Returns a window of a random size, at a random place."""
        count = len(self.current.sequencing.job)
        pairs = np.exp(self.random.uniform(np.log(fewest_pairs), np.log(most_pairs)))
        size = operations_with(self.instance.shop, self.current.sequencing, pairs)
        first = int(np.clip(self.random.integers(-size // 2, count - size // 2), 0, count - size))
        return Window(self.instance, self.current, slice(first, first + size), self.random, in_lots=True)

    def whole(self) -> Window:
        """Returns the window of all operations. It is made once, so that what its posting learns is kept."""
        if self._whole is None:
            self._whole = Window(self.instance, self.current, slice(None), self.random, in_lots=False)
        return self._whole

    def attempt(self, window: Window, limits: Ints, strategy: Strategy, is_guided: bool = False) -> Outcome:
        """Resequences the window, and keeps the result if it is no worse. If guided, it prefers the current order."""
        outcome, solution = window.resequence(limits, strategy, self.control, self.current if is_guided else None)
        if solution and solution.rank <= self.current.rank:
            self.current = solution
        return outcome

    def should_stop(self) -> bool:
        return self.instance.is_settled() or self.control.should_stop()


def improve(
    instance: Instance, control: Control, start: Solution, move: Callable[[Worker, int], None], patience: int
) -> None:
    """Has each worker call `move`, with its count of moves so far, until `patience` in a row bring no gain.

    Between moves a worker takes over the best solution of all, if that is better than its own.
    """
    targets = Targets(instance)
    seeds = np.random.SeedSequence(control.seed).spawn(control.workers)
    workers = [
        Worker(instance, control, targets, np.random.default_rng(seed), start, n) for n, seed in enumerate(seeds)
    ]

    def best() -> Solution:
        return min((worker.current for worker in workers), key=lambda solution: solution.rank)

    def work(worker: Worker) -> None:
        moves = fruitless = 0
        while fruitless < patience and not worker.should_stop():
            if worker.number == 0:
                control.report("Posting constraints", 0)
            before = worker.current.rank
            move(worker, moves)
            if (leader := best()).rank < worker.current.rank:
                worker.current = leader
            moves, fruitless = moves + 1, 0 if worker.current.rank < before else fruitless + 1

    control.on_every_core(lambda number: work(workers[number]))
