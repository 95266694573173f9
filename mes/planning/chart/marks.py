"""The marks over the bars: due times, deadlines, pins, and the selected pallet's path and its order's links."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.db.models import Q

from mes.common.times import unix
from mes.common.wording import until
from mes.planning.chart.focus import Focus
from mes.planning.chart.lanes import Lanes
from mes.planning.chart.layout import PLACE, Layout
from mes.planning.chart.traces import Marks
from mes.planning.models import Operation, Plan, PlannedOrder
from mes.planning.workbench.selection import pins_kept_by

_BELOW_THE_LABEL = 0.3  # rows
Link = tuple[PlannedOrder, PlannedOrder]
"""An order, and one that waits for it."""


def marks_of(
    plan: Plan,
    orders: Mapping[int, PlannedOrder],
    lanes: Lanes,
    layout: Layout,
    focus: Focus,
    links: Sequence[Link],
) -> dict[str, Any]:
    marks = {kind: Marks() for kind in ("deadline", "due", "pin", "path", "selected", "link")}
    selected = focus.alone
    selected_order = selected.order_id if selected else None
    for pk, last in _last_rows(plan, lanes, layout, selected_order):
        order = orders[pk]
        if order.deadline:
            marks["deadline"].add(last, unix(order.deadline), f"Deadline of {order}: {until(order.deadline)}")
        if order.due and (lanes.page is not None or pk == selected_order):
            marks["due"].add(last, unix(order.due), f"{order} is due {until(order.due)}")
    pins = pins_kept_by(plan)
    for pk, *place, start in plan.operations.filter(pk__in=pins).values_list("pk", *PLACE, "start"):
        if (row := layout.row_of(*place)) is not None:
            marks["pin"].add(row - 0.3, start, f"Pinned: {pins[pk].pallet}, step {pins[pk].step}")
    if selected:
        steps = Operation.objects.filter(order=selected_order, pallet=selected.pallet).order_by("step")
        for *place, start, end in steps.values_list(*PLACE, "start", "end"):
            for time in (start, end) if (row := layout.row_of(*place)) is not None else ():
                marks["path"].add((row or 0) + _BELOW_THE_LABEL, time)
    if (own := focus.operation) and (lane := lanes.find(own.order_id, own.step, own.machine_id)):
        row = lane.top if focus.is_whole_load else layout.row_of(own.order_id, own.pallet, own.step, own.machine_id)
        for time in (own.start, own.end):
            marks["selected"].add(row or 0, time)
    _add_links(marks["link"], layout, links)
    return {kind: each.columns for kind, each in marks.items()}


def _last_rows(plan: Plan, lanes: Lanes, layout: Layout, selected: int | None) -> Iterator[tuple[int, int]]:
    """Yields the id of each order that may get a due or deadline mark, with the row in which it ends."""
    if lanes.page is not None:
        last_rows = {name: last for name, _, last in lanes.groups()}
        yield from ((order.pk, last_rows[order.name]) for order in lanes.orders)
        return
    marked = plan.orders.filter(Q(deadline__isnull=False) | Q(pk=selected))
    places = Operation.objects.filter(order__in=marked).order_by("end", "step").values_list(*PLACE)
    for order, place in {place[0]: place for place in places}.items():
        if (row := layout.row_of(*place)) is not None:
            yield order, row


def _add_links(marks: Marks, layout: Layout, links: Sequence[Link]) -> None:
    """Adds two points for each link in view: the end of one order, and the start of the other's pallet that waited."""
    operations = Operation.objects.filter(order__in={order.pk for link in links for order in link})
    last: dict[int, tuple[int | None, int]] = {}
    firsts: dict[int, dict[int, tuple[int, int | None]]] = {}
    for order, pallet, step, machine, start, end in operations.order_by("end", "step").values_list(
        *PLACE, "start", "end"
    ):
        row = layout.row_of(order, pallet, step, machine)
        last[order] = (row, end)
        firsts.setdefault(order, {}).setdefault(pallet, (start, row))
    for part, parent in links:
        (origin, end), text = last[part.pk], f"{parent} waits for {part}"
        waiting = (first for first in firsts[parent.pk].values() if first[0] >= end)  # a begun pallet waits no more
        start, target = min(waiting, key=lambda first: first[0], default=(0, None))
        if origin is not None and target is not None:
            marks.add(origin, end, text)
            marks.add(target, start, text)
