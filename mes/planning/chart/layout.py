"""Decides in which of the chart's rows each planned operation and each report is drawn."""

from collections.abc import Container, Iterator, Mapping, Sequence

from mes.planning.chart import actuals
from mes.planning.chart.bars import Work
from mes.planning.chart.focus import Focus
from mes.planning.chart.lanes import Lane, Lanes, Stack
from mes.planning.models import Operation, Plan, PlannedOrder

PLACE = ("order", "pallet", "step", "machine")
"""The columns of an operation that `Layout.row_of` takes."""
_MOST_MEMBERS = 12  # rows of an opened load


class Layout:
    """The rows for one view. The `sought` orders, by id, get rows of their own even on a crowded machine.

    rows: the lane of each row, from the top.
    load_rows: the rows in which a load is one bar.
    opened: the members of the `focus`'s load that have rows of their own.
    reported, down: the bars of reported work and of downtime in the `period`.
    """

    def __init__(
        self,
        plan: Plan,
        orders: Mapping[int, PlannedOrder],
        lanes: Lanes,
        sought: Container[int],
        period: tuple[int, int],
        now: int,
        pixel: float,
        focus: Focus,
    ) -> None:
        self._lanes, self._sought, self._period = lanes, sought, period
        self._operations = plan.operations.filter(**{} if lanes.page is None else {"order__in": lanes.orders})
        self._planned_ids = {order.order_id: pk for pk, order in orders.items()}
        self.opened: Sequence[Operation] = ()
        self._stacked = self._stack() | self._open(focus)
        by_ids: dict[tuple[object, ...], Lane] = {}
        for key, lane in lanes.by_key.items():
            step = () if lanes.page is None else (orders[key[0]].order_id, key[1])
            by_ids |= {(*step, lane.machine.machine_id): lane, step: lane}
        self.reported = actuals.reported_work(by_ids, period, now, pixel, self._wish)
        self.rows = lanes.number_rows()
        self.load_rows = {lane.top for lane in self.rows if lane.machine.is_batch and lanes.page is None}
        self.down = list(actuals.downtime(by_ids, period, now))

    def row_of(self, order: int, pallet: int, step: int, machine: int) -> int | None:
        """Returns the row of a planned operation, or None if the view does not have it."""
        if (lane := self._lanes.find(order, step, machine)) is None:
            return None
        return lane.rows[self._stacked.get((order, pallet, step, machine), 0)] if self._stacked else lane.top

    def work(self, has_resources: bool) -> Iterator[tuple[int, Work]]:
        """Yields each operation in the period with its row, row by row in time order.

        A member of the opened load is in its machine's row too.
        """
        visible = self._operations.filter(end__gt=self._period[0], setup_start__lt=self._period[1])
        by_row: list[list[Work]] = [[] for _ in self.rows]
        is_plain = not has_resources and not any(lane.machine.is_batch for lane in self.rows)
        unread = tuple(Work._field_defaults.values()) if is_plain else ()
        fields = Work._fields[: len(Work._fields) - len(unread)]
        for cells in visible.order_by("start", "end", *["load"] * (not is_plain)).values_list(*fields):
            work = Work._make(cells + unread)
            if (row := self.row_of(work.order, work.pallet, work.step, work.machine)) is not None:
                by_row[row].append(work)
                if self.opened and (lane := self.rows[row]).members and row != lane.top:
                    by_row[lane.top].append(work)
        return ((row, work) for row, own in enumerate(by_row) for work in own)

    def _stack(self) -> dict[tuple[int, ...], int]:
        """Gives each operation on an unlimited machine a row within its lane.

        It takes in the whole plan, so that no bar changes its row while the chart is panned.
        """
        stacks = {lane: Stack(lane) for lane in self._lanes.by_key.values() if lane.machine.is_unlimited}
        operations = self._operations.filter(machine__in={lane.machine.pk for lane in stacks})
        return {
            (order, pallet, step, machine): stacks[lane].place(start, end, order in self._sought)
            for order, pallet, step, machine, start, end in operations.order_by("start", "pk").values_list(
                *PLACE, "start", "end"
            )
            if (lane := self._lanes.find(order, step, machine))
        }

    def _open(self, focus: Focus) -> dict[tuple[int, ...], int]:
        """Gives the members of the selected load their rows. Of a large load, it is those around the selected one."""
        if not (focus.load and focus.operation and (lane := self._lanes.by_key.get((focus.operation.machine_id,)))):
            return {}
        first = focus.load.members.index(focus.operation) // _MOST_MEMBERS * _MOST_MEMBERS
        self.opened = focus.load.members[first : first + _MOST_MEMBERS]
        lane.members, lane.height = [f"{each.order}/{each.pallet}" for each in self.opened], 1 + len(self.opened)
        return {
            (each.order_id, each.pallet, each.step, each.machine_id): row for row, each in enumerate(self.opened, 1)
        }

    def _wish(self, lane: Lane, order_id: int, pallet: int, step: int) -> tuple[bool, int]:
        """Tells whether a report is of a sought order, and in which row of the lane its step is planned."""
        order = self._planned_ids.get(order_id, 0)
        return order in self._sought, self._stacked.get((order, pallet, step, lane.machine.pk), 0)
