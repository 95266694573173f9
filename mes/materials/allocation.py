"""Gives each component's supply to the orders that need it, by due date. Nothing is stored."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, time, timedelta
from graphlib import CycleError, TopologicalSorter
from math import ceil

from mes.common.quantities import Quantity, as_quantity
from mes.common.times import when
from mes.common.wording import plant_time
from mes.materials.inventory import Inventory
from mes.orders.models import Order
from mes.plant.models import Product

_NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass
class Need:
    """What an unstarted order needs of one component, and where it comes from.

    due: the earliest due time or deadline of the order, and of all that wait for it.
    short: the part of `quantity` that nothing supplies.
    makers: the open orders whose output it gets.
    received_at: the date of the last receipt that it gets, if that is after the plan's start.
    assumed_at: when the shortage would be made good if it were ordered today, if the component has lead days.
    """

    order: Order
    component: Product
    quantity: Quantity
    due: datetime | None
    short: Quantity
    makers: list[Order] = field(default_factory=list)
    received_at: datetime | None = None
    assumed_at: datetime | None = None

    @property
    def ready_at(self) -> datetime | None:
        """When the last of it comes from outside, if the order has to wait for that."""
        return max(filter(None, (self.received_at, self.assumed_at)), default=None)

    @property
    def shortage(self) -> str:
        """Says what is short, as in "20 X" or "12.5 kg of X"."""
        return f"{self.short:,} {f'{self.component.unit} of ' * bool(self.component.unit)}{self.component}"


@dataclass
class _Supply:
    """A quantity of a component that is on hand, comes `at` a date, or is still to be made by a `maker`.

    `parent` is the id of the order that it was made for as a part.
    """

    left: Quantity
    at: datetime | None = None
    maker: Order | None = None
    parent: int | None = None


def allocate(inventory: Inventory, orders: Collection[Order]) -> list[Need]:
    """Returns the needs of those open `orders` that have not been begun, the most urgent first for each component.

    A parent order gets the output of its own parts first. Then what is on hand goes, and then receipts and the output
    of open orders, by their dates. An order that is short keeps what it has got.
    """
    if not inventory.bills:
        return []
    urgency, users, makers = _Urgency(orders), defaultdict(list), defaultdict(list)
    for order in orders:
        makers[order.product_id].append(order)
        for component in inventory.bills.get(order.product_id, ()) if order.pk not in inventory.begun else ():
            users[component].append(order)
    needs: list[Need] = []
    for component in _from_the_top(inventory):
        if component in users:
            needs += _share_out(inventory, component, users[component], makers[component], urgency)
    return needs


class _Urgency:
    """Each order's due time for the allocation: its own, or the earlier one of an order that waits for it."""

    def __init__(self, orders: Collection[Order]) -> None:
        self._parts: dict[int | None, list[Order]] = defaultdict(list)
        self._due: dict[str, datetime] = {}
        for order in orders:
            if order.parent_id:
                self._parts[order.parent_id].append(order)
        for order in orders:
            self.hasten(order, min(order.due or _NEVER, order.deadline or _NEVER))

    def of(self, order: Order) -> datetime:
        return self._due.get(order.name, _NEVER)

    def hasten(self, order: Order, due: datetime) -> None:
        """Makes the order and all its parts due by then at the latest."""
        waiting = [order]
        while waiting:
            if due < self.of(each := waiting.pop()):
                self._due[each.name] = due
                waiting += self._parts[each.pk]


def _from_the_top(inventory: Inventory) -> list[int]:
    """Lists the products so that each comes before its components, which then know how urgent their users are."""
    try:
        return list(TopologicalSorter(inventory.bills).static_order())[::-1]
    except CycleError:  # two changes at once can slip one in; the orders in it are then left out with that cause
        return list({component: None for bill in inventory.bills.values() for component in bill})


def _share_out(
    inventory: Inventory, component: int, users: list[Order], makers: list[Order], urgency: _Urgency
) -> list[Need]:
    product, drawn_by = inventory.products[component], inventory.holdings[component].drawn_by
    needs = []
    for order in (*drawn_by, *sorted(users, key=urgency.of)):
        quantity = as_quantity(order.quantity * inventory.bills[order.product_id][component])
        due = urgency.of(order)
        needs.append(Need(order, product, quantity, None if due == _NEVER else due, short=quantity))
    # A part whose parent does not list it, or has drawn it before the count, is used up there.
    takers = {None, *(need.order.pk for need in needs)}
    supplies = [each for each in _supplies(inventory, component, makers, urgency) if each.parent in takers]
    parts: dict[int, deque[_Supply]] = defaultdict(deque)
    for supply in supplies:
        if supply.parent:
            parts[supply.parent].append(supply)
    for need in needs:
        _take(need, parts[need.order.pk])
    free = deque(supplies)
    for need in needs:
        _take(need, free)
    needs = needs[len(drawn_by) :]
    for need in needs:
        for maker in need.makers:
            urgency.hasten(maker, need.due or _NEVER)
        if need.short and product.lead_days is not None:
            day = plant_time(inventory.start).date() + timedelta(days=ceil(product.lead_days))
            need.assumed_at = max(inventory.start, when(day, time()))
    return needs


def _supplies(inventory: Inventory, component: int, makers: list[Order], urgency: _Urgency) -> Iterator[_Supply]:
    """Yields a component's supply in the order in which it is given out."""
    holding = inventory.holdings[component]
    yield _Supply(holding.counted)
    yield from (_Supply(quantity, parent=order.parent_id) for order, quantity in holding.finished.items())
    coming = [
        (each.date, _Supply(each.quantity, each.date if each.date > inventory.start else None))
        for each in holding.receipts
    ]
    for order in makers:
        supply = _Supply(order.quantity - inventory.settled[order.pk], maker=order, parent=order.parent_id)
        coming.append((max(urgency.of(order), inventory.start), supply))
    yield from (supply for _, supply in sorted(coming, key=lambda pair: pair[0]))


def _take(need: Need, supplies: deque[_Supply]) -> None:
    """Covers what the need is still short of from the front of the supplies, and drops those that are used up."""
    while need.short and supplies:
        supply = supplies[0]
        if (taken := min(need.short, supply.left)) > 0:
            need.short, supply.left = as_quantity(need.short - taken), supply.left - taken
            need.received_at = max(filter(None, (need.received_at, supply.at)), default=None)
            need.makers += [supply.maker] if supply.maker else []
        if supply.left <= 0:
            supplies.popleft()
