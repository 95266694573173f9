from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_POST

from mes.common.refusal import RefusedError
from mes.common.roles import Role, needs
from mes.orders.models import Order
from mes.planning.forms.runs import RunForm
from mes.planning.models import Plan
from mes.planning.plant_runs.starting import conflicting_orders, start_comparison, start_relaxed, start_run
from mes.planning.tables import PlanTable, RunTable
from mes.runs.models import Run


def runs(request: HttpRequest) -> HttpResponse:
    without_plans = Run.objects.exclude(status=Run.Status.DONE).select_related("requested_by")
    context = {
        "plans": PlanTable(request, Plan.objects.select_related("run", "made_by"), 25),
        "runs": RunTable(request, without_plans, 5),
    }
    return render(request, "planning/runs.html", context)


@needs(Role.PLANNER)
def new_run(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        form = RunForm(request.POST)
        if form.is_valid() and "contest" in request.POST:
            same = {
                name: value
                for name, value in form.request().items()
                if name in ("objective", "time_limit", "start", "keeps_frozen_window")
            }
            started = start_comparison(**same, requested_by=request.user)
            return redirect(f"{reverse('compare')}?{urlencode([('run', each.pk) for each in started])}")
        if form.is_valid():
            return redirect(start_run(**form.request(), requested_by=request.user))
    else:
        last = Run.objects.filter(what_if=[], line="", retired_at=None).first()
        form = RunForm.like(last) if last else RunForm()
    context = {
        "form": form,
        "has_orders": Order.objects.filter(status=Order.Status.OPEN).exists(),
        "can_spread": bool(settings.REDIS_URL),
        "has_plan": Plan.objects.of_this_plant().exists(),
        "released": Plan.objects.released(),
    }
    return render(request, "planning/new_run.html", context)


def conflict(request: HttpRequest, pk: int) -> HttpResponse:
    """Shows the orders whose hard limits a run could not meet."""
    found = get_object_or_404(Run, pk=pk)
    if not found.conflict or found.retired_at:
        return redirect(found)
    names = conflicting_orders(found, "orders")
    conflicting = Order.objects.filter(name__in=names).select_related("product").order_by("deadline")
    limits = "deadlines and pins" if conflicting.filter(pallets__pins__isnull=False).exists() else "deadlines"
    context = {"conflicting": conflicting, "to_relax": conflicting_orders(found, "to_relax"), "limits": limits}
    return render(request, "planning/conflict.html", {"run": found, **context})


@require_POST
def relax_run(request: HttpRequest, pk: int) -> HttpResponse:
    failed = get_object_or_404(Run, pk=pk, conflict__isnull=False)
    try:
        return redirect(start_relaxed(failed, requested_by=request.user))
    except RefusedError as refusal:
        messages.error(request, str(refusal))
        return redirect(failed)
