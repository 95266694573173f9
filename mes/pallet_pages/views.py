from operator import itemgetter
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from mes.common.history import versions
from mes.common.refusal import RefusedError
from mes.floor.models import Report
from mes.floor.routing import Routing
from mes.floor.showing import described, description_of
from mes.orders.models import Pallet
from mes.orders.scanning import scanned_pallet
from mes.pallet_pages.notes import Notes
from mes.planning.floor_link import steps_left
from mes.planning.models import Operation, Plan


def pallet(request: HttpRequest, pk: int) -> HttpResponse:
    found, plan = get_object_or_404(Pallet.objects.select_related("order__product"), pk=pk), Plan.objects.current()
    own = {"order": found.order, "pallet": found.number}
    rows = described(Report.objects.filter(**own)).select_related("machine", "route", "planned_on")
    reports = list(rows.order_by("step", "pk"))
    planned = (
        steps_left(plan).filter(order__order=found.order, pallet=found.number) if plan else Operation.objects.none()
    )
    ahead = list(planned.select_related("order", "machine__machine", "plant_route"))
    begun = {each.step: each.route_id for each in reports if each.start and not each.is_withdrawn}
    way = Routing().own_operations(found.order)
    steps = way.steps if way and set(begun.values()) <= {way.route.pk} else []
    notes = Notes(found.order, reports, ahead)
    lines: list[dict[str, Any]] = [
        *(
            {"step": each.step, "description": description_of(each), "report": each, "notes": notes.of_report(each)}
            for each in reports
        ),
        *(
            {"step": each.step, "description": each.description, "planned": each, "notes": notes.of_operation(each)}
            for each in ahead
        ),
        *(
            {"step": each.number, "description": each.description}
            for each in steps
            if each.is_done and each.number not in begun
        ),
    ]
    routes = [*(each.route for each in reports), *(each.plant_route for each in ahead)]
    context = {
        "pallet": found,
        "order": found.order,
        "plan": plan,
        "reports": reports,
        "lines": sorted(lines, key=itemgetter("step")),
        "has_complete_steps": any(step.is_done for step in steps),
        "shows_routes": any(route is None or route.is_shared for route in routes),
        "history": versions(Report, Report.history.filter(**own)),
    }
    return render(request, "pallet_pages/pallet.html", context)


def scan(request: HttpRequest) -> HttpResponse:
    try:
        return redirect(scanned_pallet(request.GET.get("scan", "")))
    except RefusedError as refusal:
        messages.error(request, str(refusal))
        return redirect("board")
