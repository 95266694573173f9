"""Turns operations into bars. Plotly is slow beyond a few thousand bars, so neighbours are merged when zoomed out."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from mes.common.quantities import Quantity
from mes.planning.analysis.uses import StoredUses
from mes.plant.working_time import Span

_NARROWEST_PALLET = 60  # pixels; narrower pallets of one order are drawn as one lot
_NARROWEST_BAR = 3  # pixels; narrower lots are merged even if they belong to different orders
_MOST_BARS = 1500


class Work(NamedTuple):
    """The columns of an operation that the chart reads. Those with a default are read only if the plan needs them."""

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
    load: int | None = None
    setting: str = ""
    setup_end: int | None = None
    uses: StoredUses = None

    @property
    def setup(self) -> Span:
        return self.setup_start, self.start if self.setup_end is None else self.setup_end


@dataclass(slots=True)
class Bar:
    """One operation, a load, or several consecutive ones in a row.

    It `is_mixed` if it has several loads or, off a batch machine's own row, several orders. `loads` counts them in that
    row, and is 0 elsewhere. Its `works` `overlap` only in the overflow row of an unlimited machine.
    """

    row: int
    first: Work
    works: list[Work]
    end: int
    is_late: bool
    slack: int | None
    is_highlighted: bool
    loads: int = 0
    is_mixed: bool = False
    overlap: bool = False

    @property
    def pallets(self) -> int:
        return len(self.works)

    @property
    def is_load(self) -> bool:
        return self.loads == 1

    def extend(self, works: Iterable[Work], end: int, is_late: bool, slack: int | None) -> None:
        self.works += works
        self.end, self.is_late = max(self.end, end), self.is_late or is_late
        if slack is not None and (self.slack is None or slack < self.slack):
            self.slack = slack


def merged(
    operations: Iterable[tuple[int, Work]], pixel: float, highlighted: Container[int], load_rows: Container[int]
) -> list[Bar]:
    """Merges operations into bars, more coarsely until there are few enough.

    `operations` pairs each operation with its row, row by row in time order. `pixel` is the seconds that one pixel
    covers. In the `load_rows`, a load is one bar. A highlighted order shares no bar with one that is not, unless they
    overlap or share a load.
    """
    bars, narrow = list(_lots(operations, pixel, highlighted, load_rows)), _NARROWEST_BAR * pixel
    while True:
        bars, narrow = list(_mixed(bars, narrow)), 1.5 * narrow
        if len(bars) <= _MOST_BARS or narrow > _NARROWEST_PALLET * pixel:
            return bars


def _lots(
    operations: Iterable[tuple[int, Work]], pixel: float, highlighted: Container[int], load_rows: Container[int]
) -> Iterator[Bar]:
    """Merges the members of a load, and consecutive narrow pallets of the same order and step."""
    bar = None
    for row, work in operations:
        is_late = (work.lateness or 0) > 0
        if bar and bar.row == row:
            first = bar.first
            if (
                first.load == work.load
                if bar.loads
                else (first.order, first.step, bar.is_late) == (work.order, work.step, is_late)
                and work.start - bar.end <= pixel
                and work.end - work.start <= _NARROWEST_PALLET * pixel
            ):
                bar.extend((work,), work.end, is_late, work.slack_seconds)
                if bar.loads and work.order in highlighted:
                    bar.is_highlighted = True
                continue
        if bar:
            yield bar
        loads = 1 if row in load_rows else 0
        bar = Bar(row, work, [work], work.end, is_late, work.slack_seconds, work.order in highlighted, loads)
    if bar:
        yield bar


def _mixed(bars: list[Bar], narrow: float) -> Iterator[Bar]:
    """Merges bars that overlap, or together are shorter than twice `narrow` seconds, whatever their orders."""
    if not bars:
        return
    bar = bars[0]
    for each in bars[1:]:
        first, other = bar.first, each.first
        is_alike = each.row == bar.row and each.is_highlighted == bar.is_highlighted
        overlap = each.row == bar.row and other.start < bar.end
        if overlap or (is_alike and each.end - first.start < 2 * narrow and other.start - bar.end < narrow / 2):
            bar.overlap |= overlap or each.overlap
            bar.loads += each.loads
            bar.is_mixed |= each.is_mixed or other.order != first.order or bar.loads > 1
            bar.extend(each.works, each.end, each.is_late, each.slack)
        else:
            yield bar
            bar = each
    yield bar
