"""Turns operations into bars. Plotly is slow beyond a few thousand bars, so neighbours are merged when zoomed out."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from mes.common.quantities import Quantity

_NARROWEST_PALLET = 60  # pixels; narrower pallets of one order are drawn as one lot
_NARROWEST_BAR = 3  # pixels; narrower lots are merged even if they belong to different orders
_MOST_BARS = 1500


class Work(NamedTuple):
    """The columns of an operation that the chart reads."""

    machine: int
    order: int
    pallet: int
    step: int
    setup_start: int
    start: int
    end: int
    lateness: int | None
    route: str
    description: str
    quantity: Quantity
    setup_seconds: int
    slack_seconds: int | None


@dataclass(slots=True)
class Bar:
    """One operation, or several consecutive ones in a row.

    It `is_mixed` if they belong to several orders. They `overlap` only in the overflow row of an unlimited machine.
    """

    row: int
    first: Work
    end: int
    is_late: bool
    slack: int | None
    pallets: int = 1
    is_mixed: bool = False
    overlap: bool = False

    def extend(self, end: int, is_late: bool, slack: int | None, pallets: int) -> None:
        self.end, self.is_late, self.pallets = max(self.end, end), self.is_late or is_late, self.pallets + pallets
        if slack is not None and (self.slack is None or slack < self.slack):
            self.slack = slack


def merged(operations: Iterable[tuple[int, Work]], pixel: float, highlighted: Container[int]) -> list[Bar]:
    """Merges operations into bars, more coarsely until there are few enough.

    `operations` pairs each operation with its row, row by row in time order. `pixel` is the seconds that one pixel
    covers. A highlighted order shares no bar with one that is not, unless they overlap.
    """
    bars, narrow = list(_lots(operations, pixel)), _NARROWEST_BAR * pixel
    while True:
        bars, narrow = list(_mixed(bars, narrow, highlighted)), 1.5 * narrow
        if len(bars) <= _MOST_BARS or narrow > _NARROWEST_PALLET * pixel:
            return bars


def _lots(operations: Iterable[tuple[int, Work]], pixel: float) -> Iterator[Bar]:
    """Merges consecutive narrow pallets of the same order and step."""
    bar = None
    for row, work in operations:
        is_late = (work.lateness or 0) > 0
        if (
            bar
            and (bar.row, bar.first.order, bar.first.step, bar.is_late) == (row, work.order, work.step, is_late)
            and work.start - bar.end <= pixel
            and work.end - work.start <= _NARROWEST_PALLET * pixel
        ):
            bar.extend(work.end, is_late, work.slack_seconds, 1)
            continue
        if bar:
            yield bar
        bar = Bar(row, work, work.end, is_late, work.slack_seconds)
    if bar:
        yield bar


def _mixed(bars: list[Bar], narrow: float, highlighted: Container[int]) -> Iterator[Bar]:
    """Merges bars that overlap, or together are shorter than twice `narrow` seconds, whatever their orders."""
    if not bars:
        return
    bar = bars[0]
    for each in bars[1:]:
        is_alike = each.row == bar.row and (each.first.order in highlighted) == (bar.first.order in highlighted)
        overlap = each.row == bar.row and each.first.start < bar.end
        if overlap or (
            is_alike and each.end - bar.first.start < 2 * narrow and each.first.start - bar.end < narrow / 2
        ):
            bar.overlap |= overlap or each.overlap
            bar.is_mixed |= each.is_mixed or each.first.order != bar.first.order
            bar.extend(each.end, each.is_late, each.slack, each.pallets)
        else:
            yield bar
            bar = each
    yield bar
