"""Gives each component's supply to the orders that need it, by due date. Nothing is stored."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, time, timedelta
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from math import ceil
from typing import NamedTuple

from mes.common.quantities import Quantity, as_quantity
from mes.common.times import when
from mes.common.wording import plant_time
from mes.materials.inventory import Inventory
from mes.materials.models import Receipt
from mes.orders.models import Order
from mes.plant.models import Product

_NEVER = datetime.max.replace(tzinfo=UTC)


class Share(NamedTuple):
    """A quantity that an order gets from a receipt, from an open order that makes it, or else from what is on hand."""

    quantity: Quantity
    source: Receipt | Order | None


@dataclass(slots=True)
class MaterialNeed:
    """What an unstarted order needs of one component, and where it comes from.

    due: the earliest due time or deadline of the order, and of all that wait for it.
    short: the part of `quantity` that nothing supplies.
    shares: the rest.
    lead_days: those of the order's own product.
    received_at: the date of the last receipt that it gets, if that is after the plan's start.
    assumed_at: when the shortage would be made good if it were ordered today, if the component has lead days.
    """

    order: Order
    component: Product
    quantity: Quantity
    due: datetime | None
    short: Quantity
    lead_days: Decimal | None = None
    shares: list[Share] = field(default_factory=list)
    received_at: datetime | None = None
    assumed_at: datetime | None = None

    @property
    def makers(self) -> list[Order]:
        """The open orders whose output it gets."""
        return [source for _, source in self.shares if isinstance(source, Order)]

    @property
    def ready_at(self) -> datetime | None:
        """When the last of it comes from outside, if the order has to wait for that."""
        if self.received_at and self.assumed_at:
            return max(self.received_at, self.assumed_at)
        return self.received_at or self.assumed_at

    @property
    def needed_by(self) -> datetime | None:
        """When it must be there for the order to be on time: the due time, less the lead days of what is made."""
        return _days_before(self.due, self.lead_days) if self.due and self.lead_days else self.due

    @property
    def order_by(self) -> datetime | None:
        """When more of the component must be ordered, if it has lead days."""
        days, needed = self.component.lead_days, self.needed_by
        return _days_before(needed, days) if needed and days is not None else None

    @property
    def shortage(self) -> str:
        """Says what is short, as in "20 X" or "12.5 kg of X"."""
        return f"{self.short:,} {f'{self.component.unit} of ' * bool(self.component.unit)}{self.component}"


def _days_before(moment: datetime, days: Decimal) -> datetime:
    """Goes back by calendar days on the plant's clock, so that the end of a day stays the end of a day."""
    return (plant_time(moment) - timedelta(days=ceil(days))).astimezone(UTC)


def allocate(inventory: Inventory, orders: Collection[Order]) -> list[MaterialNeed]:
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
    needs: list[MaterialNeed] = []
    for component in _from_the_top(inventory.bills, orders):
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


def _from_the_top(bills: Mapping[int, Iterable[int]], orders: Collection[Order]) -> list[int]:
    """Lists the products so that each comes before its components, which then know how urgent their users are.

    If that is possible, a parent order's product also comes before those of its parts.
    """
    with_parts = {product: [*bill] for product, bill in bills.items()}
    products = {order.pk: order.product_id for order in orders if order.pk}
    for part in orders:
        if part.parent_id and (made := products.get(part.parent_id)) not in (None, part.product_id):
            with_parts.setdefault(made or 0, []).append(part.product_id)
    for graph in (with_parts, bills):
        with suppress(CycleError):
            return list(TopologicalSorter(graph).static_order())[::-1]
    # Two changes at the same moment can close a circle. Its orders are then left out of the plan with that cause.
    return list({component: None for bill in bills.values() for component in bill})


def _share_out(
    inventory: Inventory, component: int, users: list[Order], makers: list[Order], urgency: _Urgency
) -> list[MaterialNeed]:
    """Allocates one component. What begun orders have drawn since its count goes first."""
    product, drawn = inventory.products[component], inventory.holdings[component].drawn
    draws = [MaterialNeed(order, product, quantity, None, short=quantity) for order, quantity in drawn.items()]
    needs = []
    for order in sorted(users, key=urgency.of):
        quantity, due = as_quantity(order.quantity * inventory.bills[order.product_id][component]), urgency.of(order)
        lead_days = inventory.products[order.product_id].lead_days
        needs.append(MaterialNeed(order, product, quantity, None if due is _NEVER else due, quantity, lead_days))
    pool = _Pool(inventory, component, makers, urgency)
    pool.give(draws, needs)
    for need in needs:
        for maker in need.makers if makers else ():
            urgency.hasten(maker, need.due or _NEVER)
        if need.short and product.lead_days is not None:
            day = plant_time(inventory.start).date() + timedelta(days=ceil(product.lead_days))
            need.assumed_at = max(inventory.start, when(day, time()))
    return needs


@dataclass(slots=True)
class _Supply:
    """What is `left` of a component from one source, and when it is expected.

    `parent` is the id of the order that it was made for as a part.
    """

    left: Quantity
    at: datetime
    source: Receipt | Order | None = None
    parent: int | None = None


class _Pool:
    """One component's supply. Each kind is a queue, in the order in which it is given out."""

    def __init__(self, inventory: Inventory, component: int, makers: list[Order], urgency: _Urgency) -> None:
        holding, start = inventory.holdings[component], inventory.start
        self._start = start

        def parent_of(order: Order) -> int | None:
            return None if order.parent_id in inventory.called_off else order.parent_id

        self._on_hand = deque([_Supply(holding.counted, start)])
        self._on_hand += (_Supply(units, start, None, parent_of(order)) for order, units in holding.finished.items())
        self._receipts = deque(_Supply(each.quantity, max(each.date, start), each) for each in holding.receipts)
        output = (
            _Supply(inventory.to_come(order), max(urgency.of(order), order.release or start), order, parent_of(order))
            for order in makers
        )
        self._output = deque(sorted(output, key=lambda supply: supply.at))

    def give(self, draws: list[MaterialNeed], needs: list[MaterialNeed]) -> None:
        """Covers the draws and then the needs in turn, as far as the supply goes."""
        takers = {need.order.pk: need for need in (*needs, *draws)}
        for supply in (*self._on_hand, *self._output):
            if supply.parent in takers and supply.parent:
                self._take(takers[supply.parent], supply)
            elif supply.parent:  # its parent does not list it, is on hold, or has drawn it before the count
                supply.left = 0
        for need in (*draws, *needs):
            while need.short and (queue := self._next_for(need)):
                self._take(need, queue[0])
                if queue[0].left <= 0:
                    queue.popleft()

    def _next_for(self, need: MaterialNeed) -> deque[_Supply]:
        """Chooses what is on hand, and else the earlier of the next receipt and the next open order.

        An open order can be done sooner than it is due, so it also goes before a receipt that comes too late.
        """
        if self._on_hand or not (self._receipts and self._output):
            return self._on_hand or self._receipts or self._output
        receipt, made = self._receipts[0], self._output[0]
        assert isinstance(made.source, Order)
        is_surely_first = receipt.at <= max(made.source.release or self._start, self._start)
        return (
            self._receipts if is_surely_first or receipt.at < min(made.at, need.needed_by or _NEVER) else self._output
        )

    def _take(self, need: MaterialNeed, supply: _Supply) -> None:
        if (taken := min(need.short, supply.left)) > 0:
            need.short, supply.left = as_quantity(need.short - taken), as_quantity(supply.left - taken)
            need.shares.append(Share(taken, supply.source))
            if isinstance(supply.source, Receipt) and supply.at > self._start:
                need.received_at = supply.at
