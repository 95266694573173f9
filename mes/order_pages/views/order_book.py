"""The list of orders and each order's page, with their times in the current plan."""

from django.db.models import Count, F, FilteredRelation, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from mes.common.history import versions
from mes.common.wording import moment
from mes.floor.models import Report
from mes.order_pages.filters import OrderFilter
from mes.order_pages.tables import OrderPalletTable, OrderTable
from mes.orders.models import Order, Pallet
from mes.planning.analysis.pallets import pallet_rows
from mes.planning.analysis.staleness import changed_orders
from mes.planning.models import Plan

_VERSIONS_SHOWN = 10


def orders(request: HttpRequest) -> HttpResponse:
    plan = Plan.objects.current()
    rows = (
        Order.objects.select_related("product")
        .annotate(
            in_plan=FilteredRelation(
                "planned", condition=Q(planned__plan=plan.pk if plan else 0, status=Order.Status.OPEN)
            )
        )
        .annotate(pallet_count=Count("pallets"), planned_end=F("in_plan__end"), lateness=F("in_plan__lateness"))
    )
    if not any(request.GET.get(name) for name in ("status", "q", "short")):
        rows = rows.filter(status__in=[Order.Status.OPEN, Order.Status.HELD])
    found = OrderFilter(request.GET, rows)
    unused = [name for name in ("release", "deadline") if not Order.objects.exclude(**{name: None}).exists()]
    table = OrderTable(request, found.qs, exclude=unused)
    context = {"filter": found, "table": table, "total": Order.objects.count(), "plan": plan}
    return render(request, "order_pages/orders.html", context)


def order(request: HttpRequest, pk: int) -> HttpResponse:
    found, plan = get_object_or_404(Order.objects.select_related("product"), pk=pk), Plan.objects.current()
    planned = plan and plan.orders.filter(order=found).first()
    times = {row["pallet"]: row for row in pallet_rows(planned.operations.all())} if planned else {}
    last = {each.pallet: each for each in found.reports.begun().select_related("machine").order_by("step")}
    pallets = [
        times.get(each.number, {})
        | {
            "pallet": each.number,
            "id": each.pk,
            "units": each.quantity - each.scrap,
            "scrap": each.scrap or None,
            "state": _state(each, last.get(each.number)),
        }
        for each in found.pallets.order_by("number")
    ]
    context = {
        "order": found,
        "plan": plan,
        "planned": planned,
        "has_changed": planned and plan and found.name in changed_orders(plan),
        "shortfall": found.shortfall(),
        "history": versions(Order, found.history.all()[:_VERSIONS_SHOWN]),
        "table": OrderPalletTable(request, pallets),
    }
    return render(request, "order_pages/order.html", context)


def _state(pallet: Pallet, last: Report | None) -> str:
    if last is None:
        return "Make-up, not begun" if pallet.is_make_up else "Not begun"
    if pallet.through_at:
        return f"{'Finished' if last.good else 'Scrapped'}, {moment(pallet.through_at)}"
    return f"Step {last.step} {'done' if last.end else 'running'} on {last.machine}"
