"""The chart's vertical axis. A lane holds work of one machine, so nothing in it overlaps."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from django.core.paginator import Page, Paginator

from mes.planning.models import Plan, PlannedMachine, PlannedOrder

_ORDERS_A_PAGE = 20

LaneKey = tuple[int, ...]


@dataclass
class Lanes:
    """The chart's rows, from the top.

    machines: each lane's machine.
    numbers: the lane for `(machine,)` or, in the chart by order, for `(order, step, machine)`.
    groups: the name, first lane and last lane of each machine group, or of each order.
    page: the orders shown, in the chart by order.
    """

    machines: list[PlannedMachine] = field(default_factory=list)
    numbers: dict[LaneKey, int] = field(default_factory=dict)
    groups: list[tuple[str, int, int]] = field(default_factory=list)
    page: Page | None = None

    def add(self, key: LaneKey, machine: PlannedMachine, group: str) -> None:
        lane = self.numbers[key] = len(self.machines)
        self.machines.append(machine)
        self.groups.append((group, self.groups.pop()[1] if self.groups and self.groups[-1][0] == group else lane, lane))


def by_machine(machines: Sequence[PlannedMachine]) -> Lanes:
    lanes = Lanes()
    for machine in machines:
        lanes.add((machine.pk,), machine, machine.group)
    return lanes


def by_order(
    plan: Plan,
    machines: Sequence[PlannedMachine],
    orders: Sequence[PlannedOrder],
    page: int | None,
    selected: int | None,
) -> Lanes:
    """Returns the lanes for one page of orders, earliest start first.

    The default page is that of the `selected` order.
    """
    lanes, known = Lanes(), {machine.pk: machine for machine in machines}
    visiting = set(plan.operations.filter(machine__in=machines).values_list("order", flat=True).distinct())
    listed = sorted((order for order in orders if order.pk in visiting), key=lambda order: (order.start, order.pk))
    place = next((place for place, order in enumerate(listed) if order.pk == selected), 0)
    lanes.page = Paginator(listed, _ORDERS_A_PAGE).get_page(page or 1 + place // _ORDERS_A_PAGE)
    places = {order.pk: (place, order.name) for place, order in enumerate(lanes.page)}
    own = plan.operations.filter(order__in=places, machine__in=machines)
    keys = own.values_list("order", "step", "machine").distinct()
    for key in sorted(keys, key=lambda key: (places[key[0]], key[1], known[key[2]].position)):
        lanes.add(key, known[key[2]], places[key[0]][1])
    return lanes
