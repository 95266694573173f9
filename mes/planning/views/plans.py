from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.utils.http import content_disposition_header

from mes.planning.export import write_plan
from mes.planning.forms import GanttWindowForm
from mes.planning.gantt import gantt_data
from mes.planning.kpis import distance_from_best, key_figures
from mes.planning.models import Plan
from mes.planning.tables import PlannedOrderTable


def plan(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Plan.objects.select_related("run"), pk=pk)
    only_late = "late" in request.GET
    orders = found.orders.filter(lateness__gt=0) if only_late else found.orders.filter(cause="")
    has_deadlines = found.orders.exclude(deadline=None).exists()
    context = {
        "plan": found,
        "kpis": key_figures(found),
        "left_out": found.orders.exclude(cause="").order_by("name"),
        "only_late": only_late,
        "orders": PlannedOrderTable(request, orders, 25, exclude=[] if has_deadlines else ["deadline"]),
        "has_deadlines": has_deadlines,
        "distance": distance_from_best(found),
        "machines": found.machines.defer("closed"),
    }
    return render(request, "planning/plan.html", context)


def gantt(request: HttpRequest, pk: int) -> HttpResponse:
    window = GanttWindowForm(request.GET)
    if not window.is_valid():
        return JsonResponse({"errors": window.errors}, status=400)
    return JsonResponse(gantt_data(get_object_or_404(Plan, pk=pk), **window.cleaned_data))


def plan_csv(request: HttpRequest, pk: int) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, f"plan-{pk}.csv")}
    response = HttpResponse(content_type="text/csv; charset=utf-8", headers=headers)
    response.write("\N{BYTE ORDER MARK}")  # without it Excel takes the file for the local code page
    write_plan(get_object_or_404(Plan, pk=pk), response)
    return response
