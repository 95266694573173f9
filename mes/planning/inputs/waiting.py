"""Works out what each order waits for: its parts, the orders that make its material, and receipts."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from graphlib import CycleError, TopologicalSorter

from django.db.models import QuerySet
from django.urls import reverse

from mes.common.quantities import Quantity
from mes.common.times import seconds_after
from mes.common.wording import circle, moment, units
from mes.materials.allocation import MaterialNeed
from mes.orders.models import Order
from mes.orders.shortfalls import unaccepted_short_orders
from mes.plant.catalogue import Fault
from mes.plant.working_time import LONGEST, LONGEST_YEARS

_MOST_LINKS = 1_000_000  # between the pallets of one order and those that it waits for


@dataclass
class Waiting:
    """What one order waits for.

    orders: the names of the orders that must end first.
    material_at: when the last of its receipts comes, if that is after the plan's start. `material` says which.
    notes: what it is planned in spite of: a part that closed short, or a shortage that lead days are to make good.
    """

    orders: list[str] = field(default_factory=list)
    material_at: datetime | None = None
    material: str = ""
    notes: list[str] = field(default_factory=list)


def stalled_parts(parents: QuerySet[Order]) -> list[Order]:
    """Returns the parts that are on hold, or have closed with a shortfall that is neither made up nor accepted."""
    held = Order.objects.filter(parent__in=parents, status=Order.Status.HELD)
    short = unaccepted_short_orders().filter(parent__in=parents, status=Order.Status.CLOSED)
    return sorted([*held, *short], key=lambda part: part.pk)


class Waits:
    """What all orders wait for, in a plan from `start`. `orders` are the open ones and their `stalled_parts`."""

    def __init__(self, start: datetime, orders: Collection[Order], needs: Iterable[MaterialNeed]) -> None:
        self._orders = {order.name: order for order in orders}
        self._waiting: dict[str, Waiting] = defaultdict(Waiting)
        self._faults: dict[str, Fault] = {}
        self._add_parts({order.pk: order for order in orders})
        short = defaultdict(list)
        for need in needs:
            self._add_need(need)
            if need.short and need.assumed_at is None:
                short[need.order.name].append(need.shortage)
        for name, waiting in self._waiting.items():
            if waiting.material_at and seconds_after(start, waiting.material_at) >= LONGEST:
                cause = (
                    f"{waiting.material} That is due on {moment(waiting.material_at)}, over {LONGEST_YEARS} years away."
                )
                self._faults[name] = Fault(cause, reverse("components"))
        for name, shortages in short.items():
            self._faults[name] = Fault(f"Short of {', '.join(shortages)}.", reverse("shortages"))
        self._in_turn = self._sort()

    def of(self, order: str) -> Waiting:
        return self._waiting.get(order) or Waiting()

    def fault_of(self, order: str, links: int = 0) -> Fault | None:
        """Returns why an order's unstarted pallets cannot be planned. They have so many `links` to other pallets."""
        if links > _MOST_LINKS:
            cause = f"Its pallets and those that it waits for make {links:,} pairs; the limit is {_MOST_LINKS:,}."
            return Fault(f"{cause} Use larger pallets.", self._orders[order].product.admin_url())
        return self._faults.get(order)

    def held_up_by(self, left_out: Mapping[str, Fault], unstarted: Collection[str]) -> dict[str, Fault]:
        """Returns a fault for each `unstarted` order that waits, however indirectly, for one that is left out."""
        faults = dict(left_out)
        for name in (name for name in self._in_turn if name in unstarted and name not in faults):
            if other := next((each for each in self.of(name).orders if each in faults), None):
                why = f" {faults[other].cause}" if other in left_out else ""
                faults[name] = Fault(f"It waits for order {other}, which cannot be planned.{why}", faults[other].fix)
        return faults

    def with_all_awaited(self, orders: Iterable[str]) -> set[str]:
        """Returns these orders and all that they wait for, however indirectly."""
        found = set(orders)
        for name in reversed(self._in_turn):
            if name in found:
                found.update(self.of(name).orders)
        return found

    def _add_parts(self, by_id: Mapping[int, Order]) -> None:
        for part in self._orders.values():
            if part.parent_id and (parent := by_id.get(part.parent_id)):
                if part.status == Order.Status.OPEN:
                    self._waiting[parent.name].orders.append(part.name)
                elif part.status == Order.Status.HELD:
                    cause = f"It waits for its part {part}, which is on hold."
                    self._faults[parent.name] = Fault(cause, part.get_absolute_url())
                elif part.status == Order.Status.CLOSED and (missing := getattr(part, "missing", 0)):
                    self._add_short_part(parent, part, missing)

    def _add_short_part(self, parent: Order, part: Order, missing: Quantity) -> None:
        if missing < part.quantity:
            note = f"Order {parent} is planned, though its part {part} closed {missing:,} short of {part.quantity:,}."
            self._waiting[parent.name].notes.append(note)
        else:
            cause = f"All of its part {part} was scrapped. Make that up, or accept the shortfall."
            self._faults[parent.name] = Fault(cause, part.get_absolute_url())

    def _add_need(self, need: MaterialNeed) -> None:
        waiting = self._waiting[need.order.name]
        waiting.orders = list(dict.fromkeys([*waiting.orders, *(each.name for each in need.makers)]))
        if need.assumed_at:
            assumed = f"short of {need.shortage}, which is assumed to come on {moment(need.assumed_at)}"
            waiting.notes.append(f"Order {need.order} is {assumed}, after its lead days.")
        if (time := need.ready_at) and (waiting.material_at is None or time > waiting.material_at):
            what = f"{units(need.quantity, need.component.unit)} of {need.component}"
            how = f"is short of {need.shortage}" if time == need.assumed_at else "waits for a receipt"
            waiting.material_at, waiting.material = time, f"It needs {what}, and {how}."

    def _sort(self) -> list[str]:
        """Lists the orders so that each follows those it waits for. Those in a circle get a fault instead."""
        while True:
            try:
                return list(
                    TopologicalSorter({name: each.orders for name, each in self._waiting.items()}).static_order()
                )
            except CycleError as error:
                names = error.args[1][:-1]
                cause = f"Orders wait for each other's parts or material in a circle: {circle(names)}."
                for name in names:
                    self._faults[name] = Fault(cause, reverse("orders"))
                    self._waiting[name].orders = []
