from uuid import uuid4

from django.db.models import Count, F, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from mes.common.refusal import RefusedError
from mes.floor.models import Downtime
from mes.orders.models import Order, Pallet
from mes.orders.shortfalls import unaccepted_short_orders
from mes.planning.analysis.kpis import key_figures
from mes.planning.analysis.staleness import changes_since
from mes.planning.data_check import check_data
from mes.planning.models import Plan
from mes.planning.tables import PlannedOrderTable
from mes.planning.workbench.risk import orders_at_risk
from mes.plant.catalogue import plant_is_empty
from mes.plant.models import Closure, Crew, Machine, Product, RouteStep
from mes.runs.models import Run

_LATE_ORDERS_SHOWN = 8
_SHORT_SHOWN = 5
_STEPS_CHECKED_AT_ONCE = 3000  # with more, the overview opens first and then fetches the data check


def overview(request: HttpRequest) -> HttpResponse:
    if plant_is_empty():
        return render(request, "overview/empty_plant.html", {"token": uuid4()})
    plan, short, now = Plan.objects.current(), unaccepted_short_orders(), timezone.now()
    context: dict[str, object] = {
        "plan": plan,
        "last_run": Run.objects.filter(what_if=[], retired_at=None).first(),
        "findings": check_data(now) if RouteStep.objects.count() <= _STEPS_CHECKED_AT_ONCE else None,
        "stand_ins": list(Machine.objects.filter(is_stand_in=True).values_list("name", flat=True)),
        "down": Downtime.objects.going_on().select_related("machine").order_by("start"),
        "away": Closure.objects.filter(calendar=None, machine=None, start__lte=now, end__gt=now).select_related(
            "crew", "tool"
        ),
        "short": list(
            short.select_related("product").order_by(F("closed_at").desc(nulls_first=True), "-pk")[:_SHORT_SHOWN]
        ),
        **short.aggregate(short_count=Count("pk"), short_closed=Count("pk", filter=Q(status=Order.Status.CLOSED))),
        "counts": {
            "order": Order.objects.filter(status=Order.Status.OPEN).count(),
            "pallet": Pallet.objects.filter(order__status=Order.Status.OPEN).count(),
            "machine": Machine.objects.count(),
            "crew": Crew.objects.count(),
            "product": Product.objects.count(),
        },
    }
    if plan:
        late = plan.orders.filter(lateness__gt=0).order_by("-lateness")
        table = PlannedOrderTable(
            request,
            late,
            _LATE_ORDERS_SHOWN,
            orderable=False,
            order_by=(),
            exclude=["deadline", *(() if late.exclude(description="").exists() else ["description"])],
            empty_text="No order is late.",
        )
        context |= {
            "kpis": [(kpi, None) for kpi in key_figures(plan)],
            "late": table,
            "changed": changes_since(plan),
            "latest": Plan.objects.latest_real(),
        }
    return render(request, "overview/overview.html", context)


def data_check(request: HttpRequest) -> HttpResponse:
    template = "findings_notice" if request.headers.get("HX-Request") else "data_check"
    return render(request, f"overview/{template}.html", {"findings": check_data(timezone.now())})


def at_risk(request: HttpRequest) -> HttpResponse:
    """Lists the orders at risk. The overview fetches this separately, since it has to call the scheduler."""
    released = Plan.objects.released()
    try:
        return render(request, "overview/at_risk.html", {"risks": orders_at_risk(released) if released else []})
    except RefusedError as refusal:
        return render(request, "overview/at_risk.html", {"refusal": refusal})
