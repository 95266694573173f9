"""Reads what there is of each component: its last count, and what has been drawn, finished and promised since."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.db.models import Count, Max, Min, Q, QuerySet

from mes.common.quantities import Quantity
from mes.floor.models import Report
from mes.materials.models import BillLine, Receipt, Stock
from mes.orders.models import Order, Pallet
from mes.plant.models import Product, RouteStep

_ONE_EXPORT = timedelta(minutes=10)  # files imported this close together are taken to show the same moment


@dataclass
class Holding:
    """One component's supply.

    counted: its stock when it was last counted.
    finished: the good units that each order has finished since.
    drawn_by: the orders that have been begun since, each of which has drawn all that it needs.
    receipts: those that the count does not include.
    """

    counted: Quantity = 0
    finished: dict[Order, Quantity] = field(default_factory=lambda: defaultdict(int))
    drawn_by: list[Order] = field(default_factory=list)
    receipts: list[Receipt] = field(default_factory=list)


@dataclass(frozen=True)
class _Count:
    """When a component was counted, and when that was entered."""

    at: datetime
    entered: datetime

    def precedes_news(self, learnt: datetime | None) -> bool:
        """Whether a step that was marked complete at this time was done after the count. It has no time of its own."""
        return learnt is not None and learnt > max(self.at, self.entered + _ONE_EXPORT)


class Inventory:
    """The bills of materials and their components' supply, for a plan that begins at `start`.

    Create it inside `consistent_reads`. Without a bill of materials it takes one query.

    bills: for each product's id, the quantity of each component for one unit.
    holdings: by component id.
    begun: the ids of the open orders that have drawn their material.
    settled: for each open order of a component, the units finished or scrapped, less its make-up pallets.
    """

    def __init__(self, start: datetime, products: Mapping[int, Product]) -> None:
        self.start, self.products = start, products
        self.bills: dict[int, dict[int, Quantity]] = {}
        self.holdings: dict[int, Holding] = defaultdict(Holding)
        self.begun: set[int] = set()
        self.settled: dict[int, Quantity] = defaultdict(int)
        self._counts: dict[int, _Count] = {}
        lines = BillLine.objects.order_by("entered_at", "pk").values_list(
            "product", "component", "quantity", "entered_at"
        )
        for product, component, quantity, entered in lines:
            self.bills.setdefault(product, {})[component] = quantity
            self._counts.setdefault(component, _Count(entered, entered))
        if self.bills:
            self._read_stock_and_receipts()
            self._read_output()
            self._read_draws()

    def _read_stock_and_receipts(self) -> None:
        received_until = {}
        for stock in Stock.objects.filter(product__in=_components()):
            self.holdings[stock.product_id].counted = stock.quantity
            self._counts[stock.product_id] = _Count(stock.counted_at, stock.entered_at)
            received_until[stock.product_id] = stock.as_of or min(stock.entered_at, self.start)
        for receipt in Receipt.objects.filter(product__in=_components()).order_by("date", "pk"):
            if receipt.product_id not in received_until or receipt.date >= received_until[receipt.product_id]:
                self.holdings[receipt.product_id].receipts.append(receipt)

    def _read_output(self) -> None:
        pallets = Pallet.objects.filter(order__product__in=_components())
        changed = pallets.filter(Q(through_at__isnull=False) | Q(scrap__gt=0) | Q(is_make_up=True))
        for pallet in changed.filter(order__status=Order.Status.OPEN):
            gone = pallet.quantity if pallet.through_at else pallet.scrap
            self.settled[pallet.order_id] += gone - pallet.quantity * pallet.is_make_up
        recent = pallets.filter(through_at__gt=self._earliest_count())
        marked = dict(_complete_steps(recent.values("order")).annotate(Max("done_at")))
        for pallet in recent.select_related("order").order_by("through_at", "pk"):
            count = self._counts[pallet.order.product_id]
            assert pallet.through_at is not None
            if pallet.through_at > count.at if pallet.is_started else count.precedes_news(marked.get(pallet.order_id)):
                self.holdings[pallet.order.product_id].finished[pallet.order] += pallet.quantity - pallet.scrap

    def _read_draws(self) -> None:
        since, users = self._earliest_count(), Order.objects.filter(product__in=BillLine.objects.values("product"))
        recent = users.filter(
            Q(status=Order.Status.OPEN)
            | Q(pk__in=Report.objects.begun().filter(start__gt=since).values("order"))
            | Q(pk__in=RouteStep.objects.filter(done_at__gt=since).values("route__order"))
        )
        starts = dict(Report.objects.begun().filter(order__in=recent).values_list("order").annotate(Min("start")))
        steps = _complete_steps(recent).annotate(Min("done_at"), from_the_first=Count("pk", filter=Q(done_at=None)))
        marked = {order: None if from_the_first else learnt for order, learnt, from_the_first in steps}
        self.begun = {*starts, *marked}
        for order in Order.objects.filter(pk__in=self.begun).order_by("pk"):
            for component in self.bills[order.product_id]:
                count = self._counts[component]
                if (order.pk not in starts or starts[order.pk] > count.at) and (
                    order.pk not in marked or count.precedes_news(marked[order.pk])
                ):
                    self.holdings[component].drawn_by.append(order)

    def _earliest_count(self) -> datetime:
        return min(count.at for count in self._counts.values())


def _components() -> QuerySet:
    return BillLine.objects.values("component")


def _complete_steps(orders: QuerySet) -> QuerySet:
    """Returns these orders' complete steps, to be grouped by order id."""
    return RouteStep.objects.filter(route__order__in=orders, is_done=True).order_by().values_list("route__order")
