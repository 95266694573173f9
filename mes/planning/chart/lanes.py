"""The chart's vertical axis.

A lane holds work of one machine. It is one row high, unless the machine is unlimited and its bars overlap, or it is a
batch machine with an opened load, whose pallets have rows below the machine's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from django.core.paginator import Page, Paginator

from mes.planning.models import Plan, PlannedMachine, PlannedOrder

_ORDERS_A_PAGE = 20
_USUAL_ROWS, _MOST_ROWS = 15, 200  # of one lane
OVERFLOW = -1
"""Stands for a lane's last row, which is shared by all the bars that found no other."""

LaneKey = tuple[int, ...]


@dataclass(eq=False)
class Lane:
    """`height` counts its rows without the overflow, and `top` is the number of the first in the whole chart.

    `members` has the labels of the rows of an opened load.
    """

    machine: PlannedMachine
    group: str
    height: int = 1
    overflows: bool = False
    top: int = 0
    members: Sequence[str] = ()

    @property
    def rows(self) -> range:
        return range(self.top, self.top + self.height + self.overflows)

    @property
    def labels(self) -> list[str]:
        return [self.machine.name, *(self.members or [""] * (self.height - 1)), *["and more"] * self.overflows]


class Stack:
    """Puts one kind of a lane's bars in rows so that none overlap, and makes the lane as high as that needs."""

    def __init__(self, lane: Lane) -> None:
        self.lane = lane
        self._ends: dict[int, int] = {}

    def place(self, start: int, end: int, is_sought: bool, preferred: int = 0) -> int:
        """Returns the row within the lane for a bar. Bars must come in order of start.

        One that `is_sought` gets a row of its own even in a crowded lane.
        """
        if not self.lane.machine.is_unlimited:
            return preferred
        for row in (max(preferred, 0), *range(_MOST_ROWS if is_sought else _USUAL_ROWS)):
            if self._ends.get(row, start) <= start:
                self._ends[row], self.lane.height = max(end, start + 1), max(self.lane.height, row + 1)
                return row
        self.lane.overflows = True
        return OVERFLOW


@dataclass
class Lanes:
    """The chart's lanes, from the top.

    by_key: the lane for `(machine,)` or, in the chart by order, for `(order, step, machine)`.
    page, orders: in the chart by order, the page, and all the orders shown.
    """

    by_key: dict[LaneKey, Lane] = field(default_factory=dict)
    page: Page | None = None
    orders: list[PlannedOrder] = field(default_factory=list)

    def find(self, order: int, step: int, machine: int) -> Lane | None:
        return self.by_key.get((machine,) if self.page is None else (order, step, machine))

    def number_rows(self) -> list[Lane]:
        """Gives each lane its place, once all bars are stacked. Returns the lane of each of the chart's rows."""
        rows: list[Lane] = []
        for lane in self.by_key.values():
            lane.top = len(rows)
            rows += [lane] * len(lane.rows)
        return rows

    def groups(self) -> list[tuple[str, int, int]]:
        """Lists the name, first row and last row of each machine group, or of each order."""
        groups: list[tuple[str, int, int]] = []
        for lane in self.by_key.values():
            first = groups.pop()[1] if groups and groups[-1][0] == lane.group else lane.top
            groups.append((lane.group, first, lane.rows[-1]))
        return groups


def by_machine(machines: Sequence[PlannedMachine]) -> Lanes:
    return Lanes({(machine.pk,): Lane(machine, machine.group) for machine in machines})


def by_order(
    plan: Plan,
    machines: Sequence[PlannedMachine],
    orders: Sequence[PlannedOrder],
    page: int | None,
    selected: int | None,
    linked: Sequence[PlannedOrder],
) -> Lanes:
    """Returns the lanes for one page of orders, earliest start first.

    The default page is that of the `selected` order. The orders `linked` to that one are added at its end.
    """
    lanes, known = Lanes(), {machine.pk: machine for machine in machines}
    visiting = set(plan.operations.filter(machine__in=machines).values_list("order", flat=True).distinct())
    listed = sorted((order for order in orders if order.pk in visiting), key=lambda order: (order.start, order.pk))
    place = next((place for place, order in enumerate(listed) if order.pk == selected), 0)
    lanes.page = Paginator(listed, _ORDERS_A_PAGE).get_page(page or 1 + place // _ORDERS_A_PAGE)
    more = [order for order in linked if order.pk in visiting and order not in lanes.page]
    lanes.orders = (
        [*lanes.page, *more[:_ORDERS_A_PAGE]] if selected in [each.pk for each in lanes.page] else [*lanes.page]
    )
    places = {order.pk: (place, order.name) for place, order in enumerate(lanes.orders)}
    own = plan.operations.filter(order__in=places, machine__in=machines)
    keys = own.values_list("order", "step", "machine").distinct()
    for key in sorted(keys, key=lambda key: (places[key[0]], key[1], known[key[2]].position)):
        lanes.by_key[key] = Lane(known[key[2]], places[key[0]][1])
    return lanes
