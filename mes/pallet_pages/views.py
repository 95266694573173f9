from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from mes.common.history import versions
from mes.common.refusal import RefusedError
from mes.floor.models import Report
from mes.orders.models import Pallet
from mes.orders.scanning import scanned_pallet
from mes.planning.models import Plan


def pallet(request: HttpRequest, pk: int) -> HttpResponse:
    found, plan = get_object_or_404(Pallet.objects.select_related("order__product"), pk=pk), Plan.objects.current()
    own = {"order": found.order, "pallet": found.number}
    reports = list(Report.objects.filter(**own).select_related("machine", "route", "planned_on").order_by("step", "pk"))
    done = [each.step for each in reports if each.start and not each.is_withdrawn]
    ahead = (
        plan
        and not found.through_at
        and plan.operations.filter(order__order=found.order, pallet=found.number).exclude(step__in=done)
    )
    context = {
        "pallet": found,
        "plan": plan,
        "reports": reports,
        "ahead": ahead and ahead.select_related("order", "machine__machine", "plant_route").order_by("step"),
        "history": versions(Report, Report.history.filter(**own)),
    }
    return render(request, "pallet_pages/pallet.html", context)


def scan(request: HttpRequest) -> HttpResponse:
    try:
        return redirect(scanned_pallet(request.GET.get("scan", "")))
    except RefusedError as refusal:
        messages.error(request, str(refusal))
        return redirect("board")
