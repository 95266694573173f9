"""The order book, beside what the current plan makes of it."""

from django.db.models import Count, F, FilteredRelation, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from mes.orders.models import Order
from mes.planning.analysis.pallets import pallet_rows
from mes.planning.analysis.staleness import changed_orders
from mes.planning.filters import OrderFilter
from mes.planning.models import Plan
from mes.planning.tables import OrderPalletTable, OrderTable


def orders(request: HttpRequest) -> HttpResponse:
    plan = Plan.objects.current()
    rows = (
        Order.objects.select_related("product")
        .annotate(in_plan=FilteredRelation("planned", condition=Q(planned__plan=plan.pk if plan else 0)))
        .annotate(pallet_count=Count("pallets"), planned_end=F("in_plan__end"), lateness=F("in_plan__lateness"))
    )
    found = OrderFilter(request.GET, rows)
    unused = [name for name in ("release", "deadline") if not Order.objects.exclude(**{name: None}).exists()]
    table = OrderTable(request, found.qs, exclude=unused)
    context = {"filter": found, "table": table, "total": Order.objects.count(), "plan": plan}
    return render(request, "orders/orders.html", context)


def order(request: HttpRequest, pk: int) -> HttpResponse:
    found, plan = get_object_or_404(Order.objects.select_related("product"), pk=pk), Plan.objects.current()
    planned = plan and plan.orders.filter(order=found).first()
    times = {row["pallet"]: row for row in pallet_rows(planned.operations.all())} if planned else {}
    pallets = [
        times.get(number, {}) | {"pallet": number, "units": quantity}
        for number, quantity in found.pallets.order_by("number").values_list("number", "quantity")
    ]
    context = {
        "order": found,
        "plan": plan,
        "planned": planned,
        "has_changed": planned and plan and found.name in changed_orders(plan),
        "table": OrderPalletTable(request, pallets),
    }
    return render(request, "orders/order.html", context)
