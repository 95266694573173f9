"""Turns operations into bars. Plotly is slow beyond a few thousand bars, so neighbours are merged when zoomed out."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

_NARROWEST_PALLET = 60  # pixels; narrower pallets of one order are drawn as one lot
_NARROWEST_BAR = 3  # pixels; narrower lots are merged even if they belong to different orders
_MOST_BARS = 1500


class Row(NamedTuple):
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
    quantity: int
    setup_seconds: int
    slack_seconds: int | None


@dataclass(slots=True)
class Bar:
    """One operation, or several consecutive ones in a lane. It `is_mixed` if they belong to several orders."""

    lane: int
    first: Row
    end: int
    is_late: bool
    slack: int | None
    pallets: int = 1
    is_mixed: bool = False

    def extend(self, end: int, is_late: bool, slack: int | None, pallets: int) -> None:
        self.end, self.is_late, self.pallets = end, self.is_late or is_late, self.pallets + pallets
        if slack is not None and (self.slack is None or slack < self.slack):
            self.slack = slack


def merged(rows: Iterable[tuple[int, Row]], pixel: float, highlighted: Container[int]) -> list[Bar]:
    """Merges operations into bars, more coarsely until there are few enough.

    `rows` pairs each operation with its lane, lane by lane in time order. `pixel` is the seconds that one pixel covers.
    A highlighted order never shares a bar with one that is not.
    """
    bars, narrow = list(_lots(rows, pixel)), _NARROWEST_BAR * pixel
    while True:
        bars, narrow = list(_mixed(bars, narrow, highlighted)), 1.5 * narrow
        if len(bars) <= _MOST_BARS or narrow > _NARROWEST_PALLET * pixel:
            return bars


def _lots(rows: Iterable[tuple[int, Row]], pixel: float) -> Iterator[Bar]:
    """Merges consecutive narrow pallets of the same order and step."""
    bar = None
    for lane, row in rows:
        is_late = (row.lateness or 0) > 0
        if (
            bar
            and (bar.lane, bar.first.order, bar.first.step, bar.is_late) == (lane, row.order, row.step, is_late)
            and row.start - bar.end <= pixel
            and row.end - row.start <= _NARROWEST_PALLET * pixel
        ):
            bar.extend(row.end, is_late, row.slack_seconds, 1)
            continue
        if bar:
            yield bar
        bar = Bar(lane, row, row.end, is_late, row.slack_seconds)
    if bar:
        yield bar


def _mixed(bars: list[Bar], narrow: float, highlighted: Container[int]) -> Iterator[Bar]:
    """Merges neighbouring bars that together are shorter than twice `narrow` seconds, whatever their orders."""
    if not bars:
        return
    bar = bars[0]
    for each in bars[1:]:
        is_alike = each.lane == bar.lane and (each.first.order in highlighted) == (bar.first.order in highlighted)
        if is_alike and each.end - bar.first.start < 2 * narrow and each.first.start - bar.end < narrow / 2:
            bar.is_mixed |= each.is_mixed or each.first.order != bar.first.order
            bar.extend(each.end, each.is_late, each.slack, each.pallets)
        else:
            yield bar
            bar = each
    yield bar
