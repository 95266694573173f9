"""Turns the bars of planned work into traces: processing, setups, and the pauses within and between them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from mes.common.wording import duration, units
from mes.planning.chart.bars import Bar
from mes.planning.chart.lanes import Lane
from mes.planning.chart.pauses import Pauses
from mes.planning.chart.tooltips import describe, describe_load, load_labels
from mes.planning.chart.traces import BarTrace
from mes.planning.models import PlannedMachine, PlannedOrder
from mes.plant.working_time import Span

NARROWEST_BREAK = 1.5  # pixels


@dataclass
class PlannedWork:
    """Collects the `traces`, by kind. `pixel` is the seconds that one pixel covers.

    resources: the names of the crews and tools, by position.
    closed: the closed time that is drawn, by machine.
    """

    orders: Mapping[int, PlannedOrder]
    resources: Mapping[int, str]
    closed: Mapping[int, Sequence[Span]]
    pauses: Pauses
    pixel: float
    is_by_order: bool

    def __post_init__(self) -> None:
        self.traces = {kind: BarTrace(self.pixel) for kind in ("on_time", "late", "setup", "paused")}

    def add(self, bar: Bar, lane: Lane, index: int, colour: int | None) -> None:
        """Adds the chart's bar with this `index`, with its setup and pauses."""
        machine, order = lane.machine, self.orders[bar.first.order]
        is_member = bool(lane.members) and bar.row != lane.top
        closed = [] if machine.is_unlimited else self.closed[machine.pk]  # in pieces, its rows would look alike
        if not bar.is_mixed and not is_member:
            self._add_setup(bar, machine, closed)
        if bar.is_load:
            lines, labels = describe_load(bar, self.orders, machine, self.resources), load_labels(bar, machine)
        else:
            lines, labels = describe(bar, order, machine, self.resources), self._labels(bar, order, is_member)
        self.traces["late" if bar.is_late else "on_time"].add(
            bar.row,
            (bar.first.start, bar.end),
            closed,
            lines,
            labels,
            self._add_pauses(bar, machine, "processing"),
            bar=index,
            colour=colour,
            highlighted=bar.is_highlighted,
        )

    def _labels(self, bar: Bar, order: PlannedOrder, is_member: bool) -> list[str]:
        if bar.is_mixed:
            return []
        label = f"Step {bar.first.step}" if self.is_by_order else order.name
        detail = units(bar.first.quantity, order.unit) if is_member else bar.first.description
        return [f"{label} · {detail}", label] if detail else [label]

    def _add_setup(self, bar: Bar, machine: PlannedMachine, closed: Sequence[Span]) -> None:
        """Adds the setup before a bar, and the wait from its end to the start."""
        first = bar.first
        begins, ends = first.setup
        if ends - begins >= self.pixel / 2:
            seconds = max(work.setup_seconds for work in bar.works) if bar.is_load else first.setup_seconds
            what = first.setting or self.orders[first.order].product
            lines = [f"Setup for {what}", first.description, duration(seconds) if seconds else ""]
            pauses = self._add_pauses(bar, machine, "setup")
            self.traces["setup"].add(bar.row, first.setup, closed, lines, (), pauses, highlighted=bar.is_highlighted)
        if first.start - ends >= NARROWEST_BREAK * self.pixel:
            lines = ["Set up, and waiting to start"]
            self.traces["paused"].add(bar.row, (ends, first.start), closed, lines, highlighted=bar.is_highlighted)

    def _add_pauses(self, bar: Bar, machine: PlannedMachine, phase: str) -> Iterable[Span]:
        """Adds the times in which a bar's setup or processing waits for a crew that is away, and returns them."""
        if not self.resources or (bar.overlap and machine.is_unlimited):
            return ()
        works = [bar.first] if phase == "setup" or bar.is_load else bar.works
        pauses = self.pauses.of(works, phase, self.closed[machine.pk])
        for span, cause in pauses.items():
            self.traces["paused"].add(bar.row, span, (), ["Paused", cause], highlighted=bar.is_highlighted)
        return pauses
