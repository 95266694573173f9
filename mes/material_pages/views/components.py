"""What there is of each component and who gets it, and what one order needs."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from mes.common.quantities import Quantity, as_quantity
from mes.common.roles import Role, role_of
from mes.material_pages.searching import matcher
from mes.material_pages.tables import BalanceTable, ComingTable, NeedTable
from mes.materials.models import BillLine, Receipt
from mes.materials.outlook import Outlook
from mes.orders.models import Order
from mes.plant.models import Product

_LINES_OF_AN_ORDER = 200


@dataclass(frozen=True)
class Balance:
    """A component's totals. `needed` is what the orders that have not been begun need."""

    component: Product
    on_hand: Quantity
    to_receive: Quantity
    to_make: Quantity
    needed: Quantity
    short: Quantity


@dataclass(frozen=True)
class Coming:
    """A receipt or an unfinished order of a component."""

    component: Product
    source: Receipt | Order
    quantity: Quantity
    date: datetime | None
    remark: str = ""


def components(request: HttpRequest) -> HttpResponse:
    outlook, matches = Outlook(), matcher(request)
    inventory = outlook.inventory
    products = (inventory.products[pk] for pk in {pk for bill in inventory.bills.values() for pk in bill})
    found = sorted((each for each in products if matches(each.name, each.description)), key=lambda each: each.name)
    context = {"has_bills": bool(inventory.bills), "table": BalanceTable(request, _balances(outlook, found))}
    return render(request, "material_pages/components.html", context)


def component(request: HttpRequest, pk: int) -> HttpResponse:
    product = get_object_or_404(Product, pk=pk)
    if not product.uses.exists():
        raise Http404
    outlook = Outlook()
    holding, [balance] = outlook.inventory.holdings[pk], _balances(outlook, [product])
    may_make = balance.short and pk in outlook.made and role_of(request.user) >= Role.PLANNER
    context = {
        "component": product,
        "is_made": pk in outlook.made,
        "may_make": may_make,
        "balance": balance,
        "stock": holding.stock,
        "finished": as_quantity(
            sum(holding.finished.values()) + holding.counted - getattr(holding.stock, "quantity", 0)
        ),
        "drawn": as_quantity(sum(holding.drawn.values())),
        "drawn_by": [order.name for order in holding.drawn],
        "coming": ComingTable(request, _coming(outlook, product), empty_text="No receipt or order brings more of it."),
        "needs": NeedTable(
            request,
            outlook.needs[pk],
            {pk} if may_make else (),
            exclude=["component"],
            empty_text="No order that has yet to begin needs it.",
        ),
    }
    return render(request, "material_pages/component.html", context)


def order_materials(request: HttpRequest, pk: int) -> HttpResponse:
    """Renders the part of an order's page that says what it needs. It is empty for a product without a bill."""
    order = get_object_or_404(Order, pk=pk)
    bill = BillLine.objects.filter(product=order.product_id).select_related("component").order_by("pk")
    if not (count := bill.count()):
        return HttpResponse()
    lines = list(bill[:_LINES_OF_AN_ORDER])
    context: dict[str, object] = {"order": order, "more": count - len(lines)}
    outlook = Outlook() if order.status == Order.Status.OPEN else None
    if outlook and pk not in outlook.inventory.begun:
        needs = [need for own in outlook.needs.values() for need in own if need.order.pk == pk]
        needs.sort(key=lambda need: (not need.short, need.component.name))
        shown = needs[:_LINES_OF_AN_ORDER]
        context["table"] = NeedTable(request, shown, exclude=["order", "order_by"], page_size=_LINES_OF_AN_ORDER)
        context["is_short"] = any(need.short for need in shown)
    else:
        context["lines"] = [(line.component, as_quantity(order.quantity * line.quantity)) for line in lines]
    return render(request, "material_pages/order_materials.html", context)


def _balances(outlook: Outlook, products: list[Product]) -> list[Balance]:
    inventory = outlook.inventory
    to_make: dict[int, Quantity] = defaultdict(int)
    for order in outlook.orders:
        to_make[order.product_id] += inventory.to_come(order)
    balances = []
    for product in products:
        holding, needs = inventory.holdings[product.pk], outlook.needs[product.pk]
        totals = (
            holding.on_hand(inventory.start),
            sum(each.quantity for each in holding.receipts if each.date > inventory.start),
            to_make[product.pk],
            sum(need.quantity for need in needs),
            sum(need.short for need in needs),
        )
        balances.append(Balance(product, *map(as_quantity, totals)))
    return balances


def _coming(outlook: Outlook, product: Product) -> list[Coming]:
    """Lists the receipts and the unfinished orders, with a remark on each that is not simply still to come."""
    inventory, holding = outlook.inventory, outlook.inventory.holdings[product.pk]
    in_count = "Not counted: it is dated before the stock count. If it has not come, give it a new date."
    rows = [Coming(product, each, each.quantity, each.date, in_count) for each in holding.past_receipts]
    for each in holding.receipts:
        remark = "Its time has passed, so it is taken to be on hand." * (each.date <= inventory.start)
        rows.append(Coming(product, each, each.quantity, each.date, remark))
    orders = product.orders.filter(status__in=[Order.Status.OPEN, Order.Status.HELD]).select_related("parent")
    for order in sorted(orders, key=lambda order: (order.due is None, order.due, order.pk)):
        remark = f"It is a part of order {order.parent}." * bool(order.parent)
        remark = "Not counted: it is on hold." if order.status == Order.Status.HELD else remark
        rows.append(Coming(product, order, inventory.to_come(order), order.due, remark))
    return rows
