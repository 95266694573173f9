"""Collects everything that the chart draws for one view of a plan."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.db.models import Min, Q
from django.utils import timezone

from mes.common.search import pattern_of
from mes.common.times import unix
from mes.common.wording import counted, duration, until
from mes.planning.chart import actuals, lanes
from mes.planning.chart.bars import Bar, Row, merged
from mes.planning.chart.traces import BarTrace, Marks, escape, wall_clock
from mes.planning.chart.view import View
from mes.planning.models import Plan, PlannedMachine, PlannedOrder
from mes.planning.workbench.selection import find_operation, pins_kept_by
from mes.plant.working_time import Span

_COLOURS = 8
_LEGEND_ENTRIES = 12
_NARROWEST_BREAK = 1.5  # pixels


def gantt_data(plan: Plan, view: View) -> dict[str, Any]:
    return _Chart(plan, view).data()


class _Chart:
    """Builds the data for one view. It includes half a screen on either side, so that panning shows bars at once."""

    def __init__(self, plan: Plan, view: View) -> None:
        self.plan, self.view = plan, view
        self.whole = (plan.operations.aggregate(first=Min("setup_start"))["first"], unix(plan.end))
        first, last = self.whole if view.first is None or view.last is None else (view.first, view.last)
        length = max(last - first, 1)
        self.pixel, self.first, self.last = length / view.pixels, first - length // 2, last + length // 2
        self.orders = plan.orders.exclude(end=None).defer("cause", "fix", "weight", "release").in_bulk()
        self.selected = find_operation(plan, view.selected)
        self.selected_order = self.selected.order_id if self.selected else None
        self.wanted = re.compile(pattern_of(view.q))
        self.matching = [order for order in self.orders.values() if self._matches(order)]
        self.highlighted = {self.selected.order_id} if self.selected else {order.pk for order in self.matching}
        machines = [machine for machine in plan.machines.all() if view.group in ("", machine.group)]
        self.is_by_order = view.by == "order"
        self.lanes = (
            lanes.by_order(plan, machines, self.matching, view.rows, self.selected_order)
            if self.is_by_order
            else lanes.by_machine(machines)
        )
        self.closed = {machine.pk: self._closed_spans(machine) for machine in machines}
        names = sorted({self._colour_name(order) for order in self.orders.values()})
        self.colours = {name: index % _COLOURS for index, name in enumerate(names)}

    def data(self) -> dict[str, Any]:
        bars, page = merged(self._rows(), self.pixel, self.highlighted), self.lanes.page
        now = unix(timezone.now())
        return {
            "whole": [str(wall_clock(time)) for time in self.whole],
            "pixels": self.view.pixels,
            "now": str(wall_clock(now)),
            "lanes": [{"machine": machine.name, "position": machine.position} for machine in self.lanes.machines],
            "rows": [escape(machine.name) for machine in self.lanes.machines],
            "groups": [(escape(name), *span) for name, *span in self.lanes.groups],
            "closed": [
                [[str(wall_clock(time)) for time in span] for span in self.closed[each.pk]]
                for each in self.lanes.machines
            ],
            "traces": self._traces(bars) | self._actuals(now),
            "bars": [self._handle(bar) for bar in bars],
            "marks": self._marks(),
            "legend": self._legend(bars),
            "page": {"number": page.number, "count": page.paginator.num_pages} if page else None,
            "summary": self._summary(),
        }

    def _matches(self, order: PlannedOrder) -> bool:
        texts = order.name, order.product, order.family, order.customer
        return any(map(self.wanted.search, texts)) and (not self.view.late or (order.lateness or 0) > 0)

    def _lane(self, order: int, step: int, machine: int) -> int | None:
        return self.lanes.numbers.get((order, step, machine) if self.is_by_order else (machine,))

    def _closed_spans(self, machine: PlannedMachine) -> list[Span]:
        least = _NARROWEST_BREAK * self.pixel
        return [
            (start, end)
            for start, end in machine.closed
            if start < self.last and end > self.first and end - start >= least
        ]

    def _rows(self) -> Iterator[tuple[int, Row]]:
        visible = self.plan.operations.filter(end__gt=self.first, setup_start__lt=self.last)
        if self.lanes.page is not None:
            visible = visible.filter(order__in=list(self.lanes.page))
        by_lane: list[list[Row]] = [[] for _ in self.lanes.machines]
        for row in map(Row._make, visible.order_by("start").values_list(*Row._fields)):
            if (lane := self._lane(row.order, row.step, row.machine)) is not None:
                by_lane[lane].append(row)
        return ((lane, row) for lane, rows in enumerate(by_lane) for row in rows)

    def _colour_name(self, order: PlannedOrder) -> str:
        return order.product if self.view.colour == "product" else order.family or "No family"

    def _traces(self, bars: list[Bar]) -> dict[str, Any]:
        traces = {kind: BarTrace(self.pixel) for kind in ("on_time", "late", "setup")}
        for index, bar in enumerate(bars):
            first, order, machine = bar.first, self.orders[bar.first.order], self.lanes.machines[bar.lane]
            closed, is_highlighted = self.closed[machine.pk], order.pk in self.highlighted
            if first.start - first.setup_start >= self.pixel / 2:
                lines = [f"Setup for {order.product}", duration(first.setup_seconds)]
                traces["setup"].add(
                    bar.lane, (first.setup_start, first.start), closed, lines, highlighted=is_highlighted
                )
            label = "" if bar.is_mixed else f"Step {first.step}" if self.is_by_order else order.name
            colour = None if self.view.colour == "lateness" else self.colours[self._colour_name(order)]
            traces["late" if bar.is_late else "on_time"].add(
                bar.lane,
                (first.start, bar.end),
                closed,
                _describe(bar, order, machine),
                label,
                bar=index,
                colour=colour,
                highlighted=is_highlighted,
            )
        return {kind: trace.columns for kind, trace in traces.items()}

    def _actuals(self, now: int) -> dict[str, Any]:
        keys: dict[tuple[object, ...], int] = {}
        for key, lane in self.lanes.numbers.items():
            machine, step = (
                self.lanes.machines[lane].machine_id,
                (self.orders[key[0]].order_id, key[1]) if self.is_by_order else (),
            )
            keys |= {(*step, machine): lane, step: lane}
        found = {
            "actual": actuals.reported_work(keys, self.first, self.last, now, self.pixel),
            "down": actuals.downtime(keys, self.first, self.last, now),
        }
        traces = {kind: BarTrace(self.pixel) for kind in found}
        for kind, bars in found.items():
            for bar in bars:
                traces[kind].add(bar.lane, (bar.start, bar.end), (), bar.lines)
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
            "matches": self._matches(order),
            "pallets": bar.pallets,
            "choices": order.choices[first.route][str(first.step)],
        }

    def _marks(self) -> dict[str, Any]:
        marks = {kind: Marks() for kind in ("deadline", "due", "pin", "path", "selected")}
        operations, place = self.plan.operations, ("order", "step", "machine")
        for order, lane in self._last_lanes():
            if order.deadline:
                marks["deadline"].add(lane, unix(order.deadline), f"Deadline of {order}: {until(order.deadline)}")
            if order.due and (self.is_by_order or order.pk == self.selected_order):
                marks["due"].add(lane, unix(order.due), f"{order} is due {until(order.due)}")
        pins = pins_kept_by(self.plan)
        for pk, *key, start in operations.filter(pk__in=pins).values_list("pk", *place, "start"):
            if (pinned := self._lane(*key)) is not None:
                marks["pin"].add(pinned - 0.3, start, f"Pinned: {pins[pk].pallet}, step {pins[pk].step}")
        if self.selected:
            own = operations.filter(order=self.selected.order, pallet=self.selected.pallet).order_by("step")
            for *key, start, end in own.values_list(*place, "start", "end"):
                for time in (start, end) if (on := self._lane(*key)) is not None else ():
                    for kind in ("path", "selected") if key[1] == self.selected.step else ("path",):
                        marks[kind].add(on or 0, time)
        return {kind: each.columns for kind, each in marks.items()}

    def _last_lanes(self) -> Iterator[tuple[PlannedOrder, int]]:
        """Yields each order that may get a due or deadline mark, with the lane in which it ends."""
        if self.lanes.page is not None:
            last_lanes = {name: last for name, _, last in self.lanes.groups}
            yield from ((order, last_lanes[order.name]) for order in self.lanes.page)
            return
        marked = self.plan.operations.filter(Q(order__deadline__isnull=False) | Q(order=self.selected_order))
        for order, machine in dict(marked.order_by("end").values_list("order", "machine")).items():
            if (lane := self._lane(order, 0, machine)) is not None:
                yield self.orders[order], lane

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
        if not self.lanes.machines or not self.matching:
            return "No order matches."
        return (
            f"{len(self.matching):,} of {counted(len(self.orders), 'order')}" if self.view.q or self.view.late else ""
        )


def _describe(bar: Bar, order: PlannedOrder, machine: PlannedMachine) -> list[str]:
    if bar.is_mixed:
        return [f"{counted(bar.pallets, 'pallet')} of several orders" + ", some late" * bar.is_late, "Click to zoom in"]
    first = bar.first
    what = f"Pallet {first.pallet} of {order.pallets}, {counted(first.quantity, 'unit')}"
    lines = [f"{order.name}: {order.product}", what if bar.pallets == 1 else counted(bar.pallets, "pallet")]
    lines.append(f"Step {first.step} of route {first.route}, on {machine.name}")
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
