"""The list of orders and each order's page, with their times in the current plan."""

from django.db.models import Count, F, FilteredRelation, Q, QuerySet, prefetch_related_objects
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from mes.common.history import versions
from mes.common.quantities import as_quantity
from mes.common.wording import moment
from mes.floor.models import Report
from mes.floor.routing import RouteWithSteps
from mes.floor.showing import described, description_of
from mes.order_pages.filters import OrderFilter
from mes.order_pages.step_notes import step_notes
from mes.order_pages.steps import route_to_show, says_little, step_rows
from mes.order_pages.tables import OrderPalletTable, OrderTable, PartTable
from mes.orders.models import Order, Pallet
from mes.orders.templatetags.pallet_names import is_whole_order
from mes.planning.analysis.pallets import pallet_rows
from mes.planning.analysis.staleness import changed_orders
from mes.planning.models import Plan
from mes.plant.models import Product

_VERSIONS_SHOWN = 10


def orders(request: HttpRequest) -> HttpResponse:
    plan = Plan.objects.current()
    rows = _with_planned_ends(Order.objects.all(), plan)
    if not any(request.GET.get(name) for name in ("status", "q", "short")):
        rows = rows.filter(status__in=[Order.Status.OPEN, Order.Status.HELD])
    found = OrderFilter(request.GET, rows)
    unused = [name for name in ("release", "deadline") if not Order.objects.exclude(**{name: None}).exists()]
    unused += [] if Product.objects.exclude(description="").exists() else ["description"]
    unused += [] if Product.objects.exclude(pallet_size=None).exists() else ["pallet_count"]
    table = OrderTable(request, found.qs, exclude=unused)
    context = {"filter": found, "table": table, "total": Order.objects.count(), "plan": plan}
    return render(request, "order_pages/orders.html", context)


def _with_planned_ends(rows: QuerySet[Order], plan: Plan | None) -> QuerySet[Order]:
    in_plan = Q(planned__plan=plan.pk if plan else 0, status=Order.Status.OPEN)
    return (
        rows.select_related("product")
        .annotate(in_plan=FilteredRelation("planned", condition=in_plan))
        .annotate(pallet_count=Count("pallets"), planned_end=F("in_plan__end"), lateness=F("in_plan__lateness"))
    )


def order(request: HttpRequest, pk: int) -> HttpResponse:
    rows = Order.objects.select_related("product", "parent")
    found, plan = get_object_or_404(rows, pk=pk), Plan.objects.current()
    planned = plan and plan.orders.filter(order=found).first()
    times = {row["pallet"]: row for row in pallet_rows(planned.operations.all())} if planned else {}
    begun = list(described(found.reports.begun()).select_related("machine", "route").order_by("step"))
    last, pallets = {each.pallet: each for each in begun}, list(found.pallets.order_by("number"))
    way = route_to_show(found, {each.route_id for each in begun})
    notes = step_notes(found, way, plan, begun) if way else {}
    way = None if way and says_little(way) and not notes else way
    pallet_table = [
        times.get(each.number, {})
        | {
            "pallet": each.number,
            "id": each.pk,
            "units": as_quantity(each.quantity - each.scrap),
            "scrap": each.scrap or None,
            "state": _state(each, last.get(each.number), way),
        }
        for each in pallets
    ]
    if way:
        prefetch_related_objects(way.steps, "group")
    is_one_piece = way is not None and len(pallets) == 1 and is_whole_order(found, pallets[0].number)
    context = {
        "order": found,
        "plan": plan,
        "planned": planned,
        "has_changed": planned and plan and found.name in changed_orders(plan),
        "shortfall": found.shortfall(),
        "history": versions(Order, found.history.all()[:_VERSIONS_SHOWN]),
        "table": OrderPalletTable(request, pallet_table, exclude=["route"] if way and not way.route.is_shared else []),
        "only_pallet": pallet_table[0] if is_one_piece else None,
        "steps": way and step_rows(found, way, pallets, begun, notes),
        "has_descriptions": way and any(step.description for step in way.steps),
        "parts": _part_table(request, found, plan) if found.parts.exists() else None,
        "has_materials": found.product.bill.exists(),
    }
    return render(request, "order_pages/order.html", context)


def _part_table(request: HttpRequest, parent: Order, plan: Plan | None) -> PartTable:
    has_descriptions = parent.parts.exclude(product__description="").exists()
    rows = _with_planned_ends(parent.parts.all(), plan)
    return PartTable(request, rows, 20, exclude=[] if has_descriptions else ["description"])


def _state(pallet: Pallet, last: Report | None, way: RouteWithSteps | None) -> str:
    """Says how far a pallet has got. `last` is the report, from `described`, of the last step begun on it, if any."""
    if pallet.through_at:
        return f"{'Scrapped' if last and not last.good else 'Finished'}, {moment(pallet.through_at)}"
    if last is None and way and way.steps[0].is_done and (step := way.next_after()):
        return f"{'Make-up, at' if pallet.is_make_up else 'At'} step {step.number}"
    if last is None:
        return "Make-up, not begun" if pallet.is_make_up else "Not begun"
    state = f"Step {last.step} {'done' if last.end else 'running'} on {last.machine}"
    return f"{state}: {description}" if (description := description_of(last)) else state
