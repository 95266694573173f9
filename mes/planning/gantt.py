"""The bars of a plan's Gantt chart, for the stretch of time that is on screen. `static/gantt.js` draws them.

Plotly's date axis has no time zones, so starts are the plant's wall-clock times and widths are wall-clock differences.
Plotly also reads tags in any text, so every name is escaped here.
"""

import html
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.db.models import F, Min
from django.utils import timezone

from mes.planning.models import Plan, PlannedMachine, PlannedOrder
from mes.plant.working_time import moment_at
from mes.wording import counted, duration, moment

Span = tuple[datetime, datetime]

_NARROWEST_PALLET = 60  # pixels; narrower pallets of one order are drawn as one batch
_NARROWEST_BAR = 2  # pixels; narrower batches are drawn as one bar whatever their order
_PIXELS_A_LETTER = 6.5


@dataclass
class Bar:
    """One operation, or several that follow each other on a machine."""

    row: int
    setup_start: datetime
    start: datetime
    end: datetime
    is_late: bool
    first: Mapping[str, Any]
    orders: set[int]
    slack: int | None
    pallets: int = 1


class Trace:
    """Bars of one kind, as the columns that Plotly takes."""

    def __init__(self, pixel: timedelta) -> None:
        self.pixel = pixel
        self.columns: dict[str, list[object]] = {name: [] for name in ("y", "base", "x", "hovertext", "text")}

    def add(self, row: int, span: Span, lines: list[str], closed: Sequence[Span] = (), label: str = "") -> None:
        """Work that pauses while the machine is closed is drawn in pieces. Only wide pieces are labelled."""
        hover = "<br>".join(map(_escape, [*lines, f"{moment(span[0])} to {moment(span[1])}"]))
        for start, end in _outside(span, closed):
            width = _wall_clock(end) - _wall_clock(start)
            if width <= timedelta(0):  # in the hour that repeats in autumn
                width = end - start
            fits = width / self.pixel > _PIXELS_A_LETTER * (len(label) + 1)
            cells = (row, str(_wall_clock(start)), width / timedelta(milliseconds=1), hover, _escape(label) * fits)
            for column, cell in zip(self.columns.values(), cells, strict=True):
                column.append(cell)


def gantt_data(plan: Plan, first: datetime | None, last: datetime | None, pixels: int) -> dict[str, Any]:
    """For a chart `pixels` wide. Bars half a screen to either side are included, for panning."""
    first, last = first or plan.start, last or plan.end
    pixel = max(last - first, timedelta(seconds=1)) / pixels
    first, last = first - (last - first) / 2, last + (last - first) / 2
    machines = list(plan.machines.all())
    orders = plan.orders.in_bulk()
    closed = {machine.position: _closed_spans(plan, machine, first, last, pixel) for machine in machines}
    traces = {kind: Trace(pixel) for kind in ("on_time", "late", "setup", "closed")}
    for machine in machines:
        for span in closed[machine.position]:
            traces["closed"].add(machine.position, span, [f"{machine.name} is closed"])
    for bar in _bars(plan, first, last, pixel):
        order = orders[bar.first["order"]]
        if bar.start - bar.setup_start >= pixel / 4:
            lines = [f"Setup for {order.product}", duration(bar.first["setup_seconds"])]
            traces["setup"].add(bar.row, (bar.setup_start, bar.start), lines, closed[bar.row])
        trace, label = traces["late" if bar.is_late else "on_time"], order.name if len(bar.orders) == 1 else ""
        trace.add(bar.row, (bar.start, bar.end), _describe(bar, orders), closed[bar.row], label)
    work_begins = plan.operations.aggregate(first=Min("setup_start"))["first"]
    return {
        "range": [str(_wall_clock(work_begins)), str(_wall_clock(plan.end))],
        "machines": [{"name": _escape(machine.name), "group": machine.group} for machine in machines],
        "deadlines": _deadline_marks(plan),
        "traces": {kind: trace.columns for kind, trace in traces.items()},
    }


def _deadline_marks(plan: Plan) -> dict[str, list[object]]:
    """Each on the row of the machine on which its order ends."""
    last = plan.operations.filter(order__deadline__isnull=False, end=F("order__end")).order_by("order__deadline")
    marks: list[Any] = list(last.values_list("machine__position", "order__name", "order__deadline"))
    return {
        "y": [row for row, _, _ in marks],
        "x": [str(_wall_clock(deadline)) for _, _, deadline in marks],
        "hovertext": [_escape(f"Deadline of {name}: {moment(deadline)}") for _, name, deadline in marks],
    }


def _closed_spans(plan: Plan, machine: PlannedMachine, first: datetime, last: datetime, pixel: timedelta) -> list[Span]:
    spans = ((moment_at(plan.start, begin), moment_at(plan.start, end)) for begin, end in machine.closed)
    return [(start, end) for start, end in spans if start < last and end > first and end - start >= pixel]


def _outside(span: Span, closed: Sequence[Span]) -> Iterator[Span]:
    start, end = span
    index = bisect_right(closed, start, key=lambda each: each[1])
    while index < len(closed) and closed[index][0] < end:
        yield start, closed[index][0]
        start, index = closed[index][1], index + 1
    if start < end:
        yield start, end


def _bars(plan: Plan, first: datetime, last: datetime, pixel: timedelta) -> Iterator[Bar]:
    fields = ("order", "pallet", "quantity", "route", "step", "setup_start", "start", "end", "setup_seconds", "is_late")
    visible = plan.operations.filter(end__gt=first, setup_start__lt=last).order_by("machine__position", "start")
    bar = None
    for each in visible.values("machine__position", "slack_seconds", *fields):
        row = each["machine__position"]
        if bar and bar.row == row and _merges(bar, each, pixel):
            bar.end, bar.pallets, bar.is_late = each["end"], bar.pallets + 1, bar.is_late or each["is_late"]
            bar.orders.add(each["order"])
            bar.slack = min((slack for slack in (bar.slack, each["slack_seconds"]) if slack is not None), default=None)
            continue
        if bar:
            yield bar
        bar = Bar(
            row,
            each["setup_start"],
            each["start"],
            each["end"],
            each["is_late"],
            each,
            {each["order"]},
            each["slack_seconds"],
        )
    if bar:
        yield bar


def _merges(bar: Bar, operation: Mapping[str, Any], pixel: timedelta) -> bool:
    if operation["start"] - bar.end > pixel or operation["end"] - operation["start"] > _NARROWEST_PALLET * pixel:
        return False
    is_same_batch = bar.orders == {operation["order"]} and bar.is_late == operation["is_late"]
    return is_same_batch or operation["end"] - bar.start < 2 * _NARROWEST_BAR * pixel


def _describe(bar: Bar, orders: Mapping[int, PlannedOrder]) -> list[str]:
    if len(bar.orders) > 1:
        return [
            f"{counted(bar.pallets, 'pallet')} of {len(bar.orders)} orders" + ", some late" * bar.is_late,
            "Zoom in for more",
        ]
    order, first = orders[bar.first["order"]], bar.first
    what = f"Pallet {first['pallet']} of {order.pallets}, {counted(first['quantity'], 'unit')}"
    lines = [f"{order.name}: {order.product}", what if bar.pallets == 1 else counted(bar.pallets, "pallet")]
    lines.append(f"Step {first['step']} of route {first['route']}")
    if order.due and order.lateness is not None:
        lines.append(
            f"Due {moment(order.due)}" + f"; the order is {duration(order.lateness)} late" * (order.lateness > 0)
        )
    if order.deadline:
        lines.append(f"Deadline {moment(order.deadline)}")
    if bar.slack is not None:
        lines.append(f"May slip by {duration(bar.slack)}" if bar.slack else "No slack: any slip costs an order time")
    return lines


def _wall_clock(time: datetime) -> datetime:
    return timezone.make_naive(time, timezone.get_default_timezone())


def _escape(text: str) -> str:
    return html.escape(text, quote=False)
