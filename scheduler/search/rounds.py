"""Divides an annealing run into rounds of cooling."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance


@dataclass
class Rounds:
    """A round cools from hot to cold in a number of `moves`, or in the time that is left if that ends sooner.

    So a large problem gets one round, and a small one many, until `patience` in a row have not lowered `best`.
    """

    instance: Instance
    control: Control
    worker: int
    moves: float
    moves_made: Callable[[], int]
    best: Callable[[], Any]
    patience: int = 12

    def slices(self) -> Iterator[float]:
        """Yields how much of the present round is done, which is 0 exactly at its beginning."""
        fruitless = 0
        while fruitless < self.patience:
            clock, first, before, done = self.control.clock(), self.moves_made(), self.best(), 0.0
            while done < 1:
                if self.instance.is_settled() or self.control.should_stop():
                    return
                if self.worker == 0:
                    self.control.report("Annealing", 0)
                yield done
                done = max(clock(), (self.moves_made() - first) / self.moves, 1e-9)
            fruitless = 0 if self.best() < before else fruitless + 1
