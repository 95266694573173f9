"""Collects everything that the chart draws for one view of a plan."""

import re
from collections import Counter
from typing import Any

from django.db.models import Min
from django.utils import timezone

from mes.common.search import pattern_of
from mes.common.times import unix
from mes.common.wording import counted
from mes.planning.analysis.uses import resource_names
from mes.planning.chart import lanes
from mes.planning.chart.bars import Bar, Work, merged
from mes.planning.chart.focus import focus_of
from mes.planning.chart.layout import Layout
from mes.planning.chart.marks import Link, marks_of
from mes.planning.chart.pauses import Pauses
from mes.planning.chart.planned import NARROWEST_BREAK, PlannedWork
from mes.planning.chart.resources import resource_lanes
from mes.planning.chart.traces import BarTrace, escape, wall_clock
from mes.planning.chart.view import View
from mes.planning.models import Plan, PlannedMachine, PlannedOrder
from mes.plant.working_time import Span

_COLOURS = 8
_LEGEND_ENTRIES = 12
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
        self.pixel, self.period = length / view.pixels, (first - length // 2, last + length // 2)
        self.orders = plan.orders.exclude(end=None).defer(*_UNUSED).in_bulk()
        self.focus, self.resources = focus_of(plan, view), resource_names(plan)
        self.matching, self.links = self._matching(), self._links()
        selected = self.focus.operation.order_id if self.focus.operation else None
        linked = [each for link in self.links for each in link if each.pk != selected]
        focused = {each.order_id for each in self.focus.operations} | {each.pk for each in linked}
        self.highlighted = focused or self.matching
        machines = [machine for machine in plan.machines.all() if view.group in ("", machine.group)]
        self.is_by_order = view.by == "order"
        self.lanes = (
            lanes.by_order(plan, machines, [self.orders[pk] for pk in self.matching], view.rows, selected, linked)
            if self.is_by_order
            else lanes.by_machine(machines)
        )
        sought = (self.matching if view.q or view.group else set()) | focused
        self.layout = Layout(plan, self.orders, self.lanes, sought, self.period, self.now, self.pixel, self.focus)
        self.closed = {machine.pk: self._closed_spans(machine) for machine in machines}
        names = sorted({self._colour_name(order) for order in self.orders.values()})
        self.colours = {name: index % _COLOURS for index, name in enumerate(names)}

    def data(self) -> dict[str, Any]:
        work, page = self.layout.work(bool(self.resources)), self.lanes.page
        bars = merged(work, self.pixel, self.highlighted, self.layout.load_rows)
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
            "marks": marks_of(self.plan, self.orders, self.lanes, self.layout, self.focus, self.links),
            "opened": self._opened(),
            "resources": self._resource_lanes(),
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
        if (selected := self.focus.alone) is None:
            return []
        own, awaited = self.orders[selected.order_id], set(selected.order.waits_for)
        return [
            *((each, own) for each in self.orders.values() if each.name in awaited),
            *((own, each) for each in self.orders.values() if own.name in each.waits_for),
        ]

    def _opened(self) -> dict[str, Any] | None:
        """Returns the opened load's own row, how many rows it has below that, and the keys of all its members."""
        if not (self.focus.load and self.layout.opened):
            return None
        row = self.lanes.by_key[self.focus.load.first.machine_id,].top
        return {"row": row, "rows": len(self.layout.opened), "keys": [each.key for each in self.focus.load.members]}

    def _resource_lanes(self) -> list[dict[str, Any]]:
        if not self.resources:
            return []
        return resource_lanes(self.plan, self.view.lanes, self.period, self.pixel, self.focus.uses, self.view.resource)

    def _closed_spans(self, machine: PlannedMachine) -> list[Span]:
        least = NARROWEST_BREAK * self.pixel
        return [
            (start, end)
            for start, end in machine.closed
            if start < self.period[1] and end > self.period[0] and end - start >= least
        ]

    def _colour_name(self, order: PlannedOrder) -> str:
        return order.product if self.view.colour == "product" else order.family or "No family"

    def _leading(self, bar: Bar) -> Work:
        """Returns the work that gives a bar its colour and key. In a load, that is the largest of a sought order."""
        if not bar.is_load:
            return bar.first
        return max(bar.works, key=lambda work: (work.order in self.matching, work.quantity, -work.order, -work.pallet))

    def _traces(self, bars: list[Bar]) -> dict[str, Any]:
        pauses = Pauses(self.plan, self.period, NARROWEST_BREAK * self.pixel)
        planned = PlannedWork(self.orders, self.resources, self.closed, pauses, self.pixel, self.is_by_order)
        for index, bar in enumerate(bars):
            order = self.orders[self._leading(bar).order]
            colour = None if self.view.colour == "lateness" else self.colours[self._colour_name(order)]
            planned.add(bar, self.layout.rows[bar.row], index, colour)
        return {kind: trace.columns for kind, trace in planned.traces.items()}

    def _actuals(self) -> dict[str, Any]:
        traces = {kind: BarTrace(self.pixel) for kind in ("actual", "down")}
        for trace, bars in zip(traces.values(), (self.layout.reported, self.layout.down), strict=True):
            for bar in bars:
                trace.add(bar.lane.rows[bar.row], (bar.start, bar.end), (), bar.lines)
        return {kind: trace.columns for kind, trace in traces.items()}

    def _handle(self, bar: Bar) -> dict[str, Any]:
        """Returns what the browser needs to select and drag a bar. A mixed one can only be zoomed into."""
        first = self._leading(bar)
        order = self.orders[first.order]
        span = {"span": [str(wall_clock(first.start)), str(wall_clock(bar.end))]}
        if bar.is_mixed:
            return span
        key = f"{order.name}/{first.pallet}/{first.step}"
        handle: dict[str, Any] = span | {
            "key": key,
            "matches": order.pk in self.matching,
            "pallets": bar.pallets,
            "choices": self._choices(first),
        }
        if bar.is_load:
            choices = set(self._choices(first)).intersection(*map(self._choices, bar.works))
            handle |= {"load": first.load, "choices": sorted(choices)}
        return handle

    def _choices(self, work: Work) -> list[int]:
        return self.orders[work.order].choices[work.route][str(work.step)]

    def _legend(self, bars: list[Bar]) -> list[tuple[str, int | None]]:
        """Lists the products or families that fill most of the chart.

        The rest are only counted, since colours repeat.
        """
        if self.view.colour == "lateness":
            return []
        widths: Counter[str] = Counter()
        for bar in bars:
            widths[self._colour_name(self.orders[self._leading(bar).order])] += bar.end - bar.first.start
        entries = [(name, self.colours[name]) for name in sorted(dict(widths.most_common(_LEGEND_ENTRIES)))]
        rest = len(widths) - _LEGEND_ENTRIES
        return [*entries, *[(f"and {rest:,} more", None)] * (rest > 0)]

    def _summary(self) -> str:
        if self.focus.load and 0 < len(self.layout.opened) < len(self.focus.load.members):
            return f"{len(self.layout.opened)} of the load's {len(self.focus.load.members):,} pallets have rows"
        if (page := self.lanes.page) and page.has_other_pages():
            return f"Orders {page.start_index():,} to {page.end_index():,} of {page.paginator.count:,}"
        if not self.lanes.by_key or not self.matching:
            return "No order matches."
        return (
            f"{len(self.matching):,} of {counted(len(self.orders), 'order')}" if self.view.q or self.view.late else ""
        )
