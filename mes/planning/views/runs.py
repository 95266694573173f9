from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRedirect

from mes.broker import workers
from mes.orders.models import Order
from mes.planning.forms.runs import RunForm
from mes.planning.labels import objective_title, objective_value
from mes.planning.models import Plan, Run, StoredProblem
from mes.planning.runs import request_stop
from mes.planning.starting import conflicting_orders, start_contest, start_relaxed, start_run
from mes.planning.tables import PlanTable, RunTable
from mes.planning.trace import draw
from mes.refusal import RefusedError
from mes.roles import Role, needs
from mes.spreadsheets import attachment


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
            started = start_contest(**same, requested_by=request.user)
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


def run(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Run, pk=pk)
    if found.status == Run.Status.DONE:
        return redirect(found.result_url or "runs")
    names = conflicting_orders(found, "orders")
    conflicting = Order.objects.filter(name__in=names).select_related("product").order_by("deadline")
    limits = "deadlines and pins" if conflicting.filter(pallets__pins__isnull=False).exists() else "deadlines"
    context = {"conflicting": conflicting, "to_relax": conflicting_orders(found, "to_relax"), "limits": limits}
    return render(request, "planning/run.html", _progress_of(found) | context)


def run_progress(request: HttpRequest, pk: int) -> HttpResponse:
    """The part of the run's page that htmx polls."""
    found = get_object_or_404(Run, pk=pk)
    if not found.is_active:
        return HttpResponseClientRedirect(found.get_absolute_url())
    return render(request, "planning/run_progress.html", _progress_of(found))


@require_POST
def stop_run(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Run, pk=pk)
    request_stop(found.pk)
    return redirect(found)


@require_POST
def relax_run(request: HttpRequest, pk: int) -> HttpResponse:
    failed = get_object_or_404(Run, pk=pk, conflict__isnull=False)
    try:
        return redirect(start_relaxed(failed, requested_by=request.user))
    except RefusedError as refusal:
        messages.error(request, str(refusal))
        return redirect(failed)


def run_problem(request: HttpRequest, pk: int) -> HttpResponse:
    return attachment(f"problem-{pk}.json", get_object_or_404(StoredProblem, runs=pk).text)


def _progress_of(run: Run) -> dict[str, object]:
    best = [(objective_title(name), objective_value(name, value)) for name, value in run.best]
    ahead = Run.objects.filter(ended_at=None, pk__lt=run.pk).count() if run.status == Run.Status.QUEUED else 0
    curve = draw(run.trace, run.best[0][0], run.time_limit) if run.trace and run.best else None
    return {"run": run, "best": best, "curve": curve, "ahead": ahead, "lacking": _lacking(run)}


def _lacking(run: Run) -> str:
    """What keeps a run from starting, or from starting again."""
    is_queued = run.status == Run.Status.QUEUED
    if not run.is_silent and (run.sent_at or not is_queued):
        return ""
    if (found := workers()) is None:
        return "broker"
    if is_queued and "runs" not in found.queues:
        return "worker"
    return "" if found.is_ticking or (is_queued and run.sent_at) else "tick"
