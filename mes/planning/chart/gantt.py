"""Collects everything that the chart draws for one view of a plan."""

import re
from collections import Counter
from typing import Any

from django.db.models import Min
from django.utils import timezone

from mes.common.search import pattern_of
from mes.common.times import unix
from mes.common.wording import counted, duration, units, until
from mes.planning.analysis.route_names import shown_route
from mes.planning.chart import lanes
from mes.planning.chart.bars import Bar, merged
from mes.planning.chart.layout import Layout
from mes.planning.chart.marks import Link, marks_of
from mes.planning.chart.traces import BarTrace, escape, wall_clock
from mes.planning.chart.view import View
from mes.planning.models import Plan, PlannedMachine, PlannedOrder
from mes.planning.workbench.selection import find_operation
from mes.plant.working_time import Span

_COLOURS = 8
_LEGEND_ENTRIES = 12
_NARROWEST_BREAK = 1.5  # pixels
_UNUSED = ("cause", "fix", "weight", "release", "quantity", "material", "material_at", "end")


def gantt_data(plan: Plan, view: View) -> dict[str, Any]:
    return _Chart(plan, view).data()


class _Chart:
    """Builds the data for one view. It includes half a screen on either side, so that panning shows bars at once."""

    def __init__(self, plan: Plan, view: View) -> None:
        self.plan, self.view, self.now = plan, view, unix(timezone.now())
        self.whole = (plan.operations.aggregate(first=Min("setup_start"))["first"], unix(plan.end))
        first, last = self.whole if view.first is None or view.last is None else (view.first, view.last)
        length = max(last - first, 2)
        self.pixel, self.first, self.last = length / view.pixels, first - length // 2, last + length // 2
        self.orders = plan.orders.exclude(end=None).defer(*_UNUSED).in_bulk()
        self.selected = find_operation(plan, view.selected)
        self.matching, self.links = self._matching(), self._links()
        selected = self.selected.order_id if self.selected else None
        linked = [each for link in self.links for each in link if each.pk != selected]
        self.highlighted = {selected, *(each.pk for each in linked)} if selected else self.matching
        machines = [machine for machine in plan.machines.all() if view.group in ("", machine.group)]
        self.is_by_order = view.by == "order"
        self.lanes = (
            lanes.by_order(plan, machines, [self.orders[pk] for pk in self.matching], view.rows, selected, linked)
            if self.is_by_order
            else lanes.by_machine(machines)
        )
        sought = (self.matching if view.q or view.group else set()) | (self.highlighted if selected else set())
        self.layout = Layout(plan, self.orders, self.lanes, sought, (self.first, self.last), self.now, self.pixel)
        self.closed = {machine.pk: self._closed_spans(machine) for machine in machines}
        names = sorted({self._colour_name(order) for order in self.orders.values()})
        self.colours = {name: index % _COLOURS for index, name in enumerate(names)}

    def data(self) -> dict[str, Any]:
        bars, page = merged(self.layout.work(), self.pixel, self.highlighted), self.lanes.page
        machines = [lane.machine for lane in self.layout.rows]
        times = {time for machine in machines for span in self.closed[machine.pk] for time in span}
        clock = {time: str(wall_clock(time)) for time in times}
        return {
            "whole": [str(wall_clock(time)) for time in self.whole],
            "pixels": self.view.pixels,
            "now": str(wall_clock(self.now)),
            "lanes": [{"machine": machine.name, "position": machine.position} for machine in machines],
            "rows": [escape(label) for lane in self.lanes.by_key.values() for label in lane.labels],
            "groups": [(escape(name), *span) for name, *span in self.lanes.groups()],
            "closed": [[(clock[start], clock[end]) for start, end in self.closed[each.pk]] for each in machines],
            "traces": self._traces(bars) | self._actuals(),
            "bars": [self._handle(bar) for bar in bars],
            "marks": marks_of(self.plan, self.orders, self.lanes, self.layout, self.selected, self.links),
            "legend": self._legend(bars),
            "page": {"number": page.number, "count": page.paginator.num_pages} if page else None,
            "summary": self._summary(),
        }

    def _matching(self) -> set[int]:
        """Returns the ids of the orders that the search and the filter let through."""
        text, wanted = self.view.q, re.compile(pattern_of(self.view.q))
        by_step = self.plan.operations.exclude(description="").filter(description__icontains=text)
        found = set(by_step.values_list("order", flat=True)) if text else self.orders
        return {
            pk
            for pk, each in self.orders.items()
            if not self.view.late or (each.lateness or 0) > 0
            if pk in found
            or any(map(wanted.search, (each.name, each.product, each.description, each.family, each.customer)))
        }

    def _links(self) -> list[Link]:
        """Returns the selected order's links to what it waits for, and to what waits for it."""
        if self.selected is None:
            return []
        own, awaited = self.orders[self.selected.order_id], set(self.selected.order.waits_for)
        return [
            *((each, own) for each in self.orders.values() if each.name in awaited),
            *((own, each) for each in self.orders.values() if own.name in each.waits_for),
        ]

    def _closed_spans(self, machine: PlannedMachine) -> list[Span]:
        least = _NARROWEST_BREAK * self.pixel
        return [
            (start, end)
            for start, end in machine.closed
            if start < self.last and end > self.first and end - start >= least
        ]

    def _colour_name(self, order: PlannedOrder) -> str:
        return order.product if self.view.colour == "product" else order.family or "No family"

    def _traces(self, bars: list[Bar]) -> dict[str, Any]:
        traces = {kind: BarTrace(self.pixel) for kind in ("on_time", "late", "setup")}
        for index, bar in enumerate(bars):
            first, order, machine = bar.first, self.orders[bar.first.order], self.layout.rows[bar.row].machine
            closed = [] if machine.is_unlimited else self.closed[machine.pk]  # in pieces, its rows would look alike
            is_highlighted = order.pk in self.highlighted
            if first.start - first.setup_start >= self.pixel / 2 and not bar.is_mixed:
                lines = [f"Setup for {order.product}", first.description, duration(first.setup_seconds)]
                span = (first.setup_start, first.start)
                traces["setup"].add(bar.row, span, closed, lines, highlighted=is_highlighted)
            label = f"Step {first.step}" if self.is_by_order else order.name
            labels = [f"{label} · {first.description}", label] if first.description else [label]
            colour = None if self.view.colour == "lateness" else self.colours[self._colour_name(order)]
            traces["late" if bar.is_late else "on_time"].add(
                bar.row,
                (first.start, bar.end),
                closed,
                _describe(bar, order, machine),
                [] if bar.is_mixed else labels,
                bar=index,
                colour=colour,
                highlighted=is_highlighted,
            )
        return {kind: trace.columns for kind, trace in traces.items()}

    def _actuals(self) -> dict[str, Any]:
        traces = {kind: BarTrace(self.pixel) for kind in ("actual", "down")}
        for trace, bars in zip(traces.values(), (self.layout.reported, self.layout.down), strict=True):
            for bar in bars:
                trace.add(bar.lane.rows[bar.row], (bar.start, bar.end), (), bar.lines)
        return {kind: trace.columns for kind, trace in traces.items()}

    def _handle(self, bar: Bar) -> dict[str, Any]:
        """Returns what the browser needs to select and drag a bar. A bar of several orders can only be zoomed into."""
        first, order = bar.first, self.orders[bar.first.order]
        span = {"span": [str(wall_clock(first.start)), str(wall_clock(bar.end))]}
        if bar.is_mixed:
            return span
        key = f"{order.name}/{first.pallet}/{first.step}"
        return span | {
            "key": key,
            "matches": order.pk in self.matching,
            "pallets": bar.pallets,
            "choices": order.choices[first.route][str(first.step)],
        }

    def _legend(self, bars: list[Bar]) -> list[tuple[str, int | None]]:
        """Lists the products or families that fill most of the chart.

        The rest are only counted, since colours repeat.
        """
        if self.view.colour == "lateness":
            return []
        widths: Counter[str] = Counter()
        for bar in bars:
            widths[self._colour_name(self.orders[bar.first.order])] += bar.end - bar.first.start
        entries = [(name, self.colours[name]) for name in sorted(dict(widths.most_common(_LEGEND_ENTRIES)))]
        rest = len(widths) - _LEGEND_ENTRIES
        return [*entries, *[(f"and {rest:,} more", None)] * (rest > 0)]

    def _summary(self) -> str:
        if (page := self.lanes.page) and page.has_other_pages():
            return f"Orders {page.start_index():,} to {page.end_index():,} of {page.paginator.count:,}"
        if not self.lanes.by_key or not self.matching:
            return "No order matches."
        return (
            f"{len(self.matching):,} of {counted(len(self.orders), 'order')}" if self.view.q or self.view.late else ""
        )


def _describe(bar: Bar, order: PlannedOrder, machine: PlannedMachine) -> list[str]:
    if bar.is_mixed:
        hint = "Search for an order, or choose this group, to see each" if bar.overlap else "Click to zoom in"
        return [f"{counted(bar.pallets, 'pallet')} of several orders" + ", some late" * bar.is_late, hint]
    first = bar.first
    what = f"Pallet {first.pallet} of {order.pallets}, {units(first.quantity, order.unit)}"
    route = shown_route(first.route)
    lines = [
        f"{order.name}: {order.product}",
        order.description,
        what if bar.pallets == 1 else counted(bar.pallets, "pallet"),
        f"Step {first.step}{f' of route {route}' * bool(route)}, on {machine.name}",
        first.description,
    ]
    if order.due and order.lateness is not None:
        lines.append(
            f"Due {until(order.due)}" + f"; the order is {duration(order.lateness)} late" * (order.lateness > 0)
        )
    if order.deadline:
        lines.append(f"Deadline {until(order.deadline)}")
    if bar.slack is not None:
        lines.append(
            f"May slip by {duration(bar.slack)}" if bar.slack else "No slack: any slip adds to an order's delay"
        )
    return lines
