"""What the generators share: a plant's parameters, and the working hours in which its orders fall due."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import datetime, time
from itertools import accumulate

from mes.common.times import moment_at
from mes.exchange.reading.sheets import Cell
from mes.plant.models import Shift
from mes.plant.working_time import open_spans

Rows = list[list[Cell]]

TWO_SHIFTS = [("Mon-Fri", time(6), time(14)), ("Mon-Fri", time(14), time(22))]


@dataclass(frozen=True)
class Shape:
    """The parameters of a generated plant.

    `machines` is the most in one group. At `tightness` 0 due dates are easy to meet; at 1 most cannot be met.
    """

    pallets: int
    start: datetime
    seed: int = 0
    tightness: float = 0.5
    products: int = 30
    machines: int = 3

    @property
    def allowance(self) -> float:
        """The time until an order is due, as a multiple of the time that it is likely to need."""
        return 1.7 - 1.3 * self.tightness


class WorkingClock:
    """Counts the working hours of `TWO_SHIFTS` from a start."""

    def __init__(self, start: datetime) -> None:
        pattern = [Shift(days=days, start=begin, end=end) for days, begin, end in TWO_SHIFTS]
        self.start, self.shifts = start, list(open_spans(pattern, (), start))
        self.worked_by = list(accumulate(end - begin for begin, end in self.shifts))

    def after(self, hours: float) -> datetime:
        """Returns the first full hour after so many working hours."""
        seconds = round(hours * 3600)
        index = min(bisect_left(self.worked_by, seconds), len(self.shifts) - 1)
        after = self.shifts[index][1] - max(0, self.worked_by[index] - seconds)
        return moment_at(self.start, after + 3599).replace(minute=0, second=0, microsecond=0)
