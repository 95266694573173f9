"""Reads what there is of each component: its last count, and what has been drawn, finished and promised since."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cache

from django.db.models import Max, Min, OuterRef, Q, QuerySet, Subquery, TextField
from django.db.models.functions import Cast

from mes.common.quantities import Quantity, as_quantity, not_negative
from mes.floor.models import Report
from mes.materials.exported_progress import complete_steps, dropped_steps, first_news
from mes.materials.models import BillLine, Receipt, Stock
from mes.orders.models import Order, Pallet
from mes.plant.models import Product, RouteStep

_UNFINISHED = (Order.Status.OPEN, Order.Status.HELD)


@dataclass
class Holding:
    """One component's supply.

    stock: its last count, if it has one.
    counted: the quantity of that count, less the parts in it that wait for their parent orders.
    finished: the good units that each order has finished since, and those parts.
    drawn: what each order has drawn since. An order draws all that it needs when it is begun.
    receipts: those that the count does not include, by date.
    past_receipts: the others.
    """

    stock: Stock | None = None
    counted: Quantity = 0
    finished: dict[Order, Quantity] = field(default_factory=lambda: defaultdict(int))
    drawn: dict[Order, Quantity] = field(default_factory=lambda: defaultdict(int))
    receipts: list[Receipt] = field(default_factory=list)
    past_receipts: list[Receipt] = field(default_factory=list)

    def on_hand(self, time: datetime) -> Quantity:
        """Works out what is left at this time, if the receipts have come on their dates."""
        received = sum(each.quantity for each in self.receipts if each.date <= time)
        return not_negative(self.counted + received + sum(self.finished.values()) - sum(self.drawn.values()))


@dataclass(frozen=True)
class _Count:
    """When a component was counted, and when that was entered."""

    at: datetime
    entered: datetime

    def precedes_news(self, learnt: datetime | None) -> bool:
        """Whether a step that was marked complete at this time was done after the count.

        It has no time of its own, so it is taken to be in a count that was entered with the news or later.
        """
        return learnt is not None and learnt.replace(microsecond=0) > self.entered


class Inventory:
    """The bills of materials and their components' supply, for a plan that begins at `start`.

    Create it inside `consistent_reads`. Without a bill of materials it takes one query.

    bills: for each product's id, the quantity of each component for one unit.
    holdings: by component id.
    begun: the ids of the orders that have drawn their material. Of the finished ones, it has only the recent.
    called_off: the ids of the parent orders that were cancelled before they were begun, whose parts are free.
    """

    def __init__(self, start: datetime, products: Mapping[int, Product]) -> None:
        self.start, self.products = start, products
        self.bills: dict[int, dict[int, Quantity]] = {}
        self.holdings: dict[int, Holding] = defaultdict(Holding)
        self.begun: set[int] = set()
        self.called_off: set[int] = set()
        self._settled: dict[int, Quantity] = defaultdict(int)
        self._counts: dict[int, _Count] = {}
        parse = cache(_as_number)  # SQLite's own conversion of each decimal takes several times as long
        lines = BillLine.objects.order_by("pk").values_list("product", "component", Cast("quantity", TextField()))
        for product, component, quantity in lines:
            self.bills.setdefault(product, {})[component] = parse(quantity)
        if self.bills:
            self._read_stock_and_receipts()
            self._read_draws()
            self._read_make_up_draws()
            self._read_progress()
            self._read_output()

    def to_come(self, order: Order) -> Quantity:
        """Returns the good units that an open order of a component has still to finish."""
        return not_negative(order.quantity - self._settled.get(order.pk, 0))

    def _read_stock_and_receipts(self) -> None:
        for component, entered in BillLine.objects.values_list("component").annotate(Min("entered_at")):
            self._counts[component] = _Count(entered, entered)
        for stock in Stock.objects.filter(product__in=_components()):
            self.holdings[stock.product_id] = Holding(stock, stock.quantity)
            self._counts[stock.product_id] = _Count(stock.counted_at, stock.entered_at)
        for receipt in Receipt.objects.filter(product__in=_components()).order_by("date", "pk"):
            holding = self.holdings[receipt.product_id]
            is_extra = holding.stock is None or receipt.is_after(holding.stock, self.start)
            (holding.receipts if is_extra else holding.past_receipts).append(receipt)
        self._since = min(min(count.at, count.entered) for count in self._counts.values())

    def _read_draws(self) -> None:
        recent = _users().filter(
            Q(status__in=_UNFINISHED)
            | Q(pk__in=Report.objects.begun().filter(start__gte=self._since).values("order"))
            | Q(pk__in=RouteStep.objects.filter(done_at__gt=self._since).values("route__order"))
            | Q(pk__in=dropped_steps().filter(history_date__gt=self._since).values("route__order"))
        )
        starts = dict(Report.objects.begun().filter(order__in=recent).values_list("order").annotate(Min("start")))
        marked = first_news(recent)
        self.begun = {*starts, *marked}
        for order in Order.objects.filter(pk__in=self.begun).order_by("pk"):
            for component, each in self.bills[order.product_id].items():
                count = self._counts[component]
                if (order.pk not in starts or starts[order.pk] >= count.at) and (
                    order.pk not in marked or count.precedes_news(marked[order.pk])
                ):
                    self.holdings[component].drawn[order] = as_quantity(order.quantity * each)

    def _read_make_up_draws(self) -> None:
        """Adds what make-up pallets take on top of their orders. It is set aside as soon as they are added."""
        first = Report.objects.begun().filter(order=OuterRef("order"), pallet=OuterRef("number")).order_by("start")
        pallets = Pallet.objects.filter(is_make_up=True, order__in=_users()).select_related("order").order_by("pk")
        to_begin = Q(began=None, through_at=None, order__status=Order.Status.OPEN)
        with_start = pallets.annotate(began=Subquery(first.values("start")[:1]))
        for pallet in with_start.filter(to_begin | Q(began__gte=self._since)):
            for component, each in self.bills[pallet.order.product_id].items():
                if pallet.began is None or pallet.began >= self._counts[component].at:
                    self.holdings[component].drawn[pallet.order] += as_quantity(pallet.quantity * each)

    def _read_progress(self) -> None:
        """Reads how much of each unfinished order of a component is finished or scrapped, less its make-up pallets."""
        pallets = Pallet.objects.filter(order__product__in=_components(), order__status__in=_UNFINISHED)
        for pallet in pallets.filter(Q(through_at__isnull=False) | Q(scrap__gt=0) | Q(is_make_up=True)):
            gone = pallet.quantity if pallet.through_at else pallet.scrap
            self._settled[pallet.order_id] += gone - pallet.quantity * pallet.is_make_up

    def _read_output(self) -> None:
        """Reads the components finished since their counts, and the earlier parts that their parents had not drawn.

        Such a part is there for its parent whether the count has it or not, so it is taken out of the count.
        """
        parents = Q(order__parent__status__in=_UNFINISHED) | Q(order__parent__in=self.begun)
        pallets = Pallet.objects.filter(order__product__in=_components(), through_at__isnull=False)
        pallets = pallets.filter(Q(through_at__gt=self._since) | parents)
        marked = dict(complete_steps(pallets.values("order")).annotate(Max("done_at")))
        orders = Order.objects.filter(pk__in=pallets.values("order")).select_related("parent").in_bulk()
        drawers = {pk: {order.pk for order in holding.drawn} for pk, holding in self.holdings.items()}
        columns = ("order", "quantity", "scrap", "through_at", "is_started")
        for pk, quantity, scrap, end, is_started in pallets.order_by("through_at", "pk").values_list(*columns):
            order, parent = orders[pk], orders[pk].parent
            count, holding = self._counts[order.product_id], self.holdings[order.product_id]
            assert end is not None
            is_reported = is_started and end != marked.get(pk)
            if end > count.at if is_reported else count.precedes_news(marked.get(pk)):
                holding.finished[order] += quantity - scrap
            elif parent and order.product_id in self.bills.get(parent.product_id, ()):
                is_waiting = parent.status in _UNFINISHED and parent.pk not in self.begun
                if is_waiting or parent.pk in drawers.get(order.product_id, ()):
                    holding.finished[order] += quantity - scrap
                    holding.counted = not_negative(holding.counted - quantity + scrap)
        parts = Order.objects.filter(Q(status__in=_UNFINISHED) | Q(pk__in=orders), product__in=_components())
        cancelled = Order.objects.filter(status=Order.Status.CANCELLED, pk__in=parts.values("parent"))
        unbegun = cancelled.exclude(pallets__is_started=True).exclude(own_route__steps__is_done=True)
        self.called_off = set(unbegun.values_list("pk", flat=True))


def _as_number(text: str) -> Quantity:
    number = Decimal(text)
    return number if number % 1 else int(number)


def _components() -> QuerySet:
    return BillLine.objects.values("component")


def _users() -> QuerySet[Order]:
    """Returns the orders whose product has a bill of materials."""
    return Order.objects.filter(product__in=BillLine.objects.values("product"))
