from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRedirect

from mes.common.spreadsheets import attachment
from mes.runs.broker import workers
from mes.runs.labels import objective_title, objective_value
from mes.runs.lifecycle import request_stop
from mes.runs.models import Run, StoredProblem
from mes.runs.trace import draw


def run(request: HttpRequest, pk: int) -> HttpResponse:
    """Shows the run's progress, or why it failed. Redirects to its result or its conflict, if it has one."""
    found = get_object_or_404(Run, pk=pk)
    if found.status == Run.Status.DONE:
        return redirect(found.result_url or "runs")
    if found.conflict and not found.retired_at:
        return redirect("conflict", pk)
    return render(request, "runs/run.html", _progress_of(found))


def run_progress(request: HttpRequest, pk: int) -> HttpResponse:
    """The part of the run's page that htmx polls."""
    found = get_object_or_404(Run, pk=pk)
    if not found.is_active:
        return HttpResponseClientRedirect(found.get_absolute_url())
    return render(request, "runs/progress.html", _progress_of(found))


@require_POST
def stop_run(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Run, pk=pk)
    request_stop(found.pk)
    return redirect(found)


def run_problem(request: HttpRequest, pk: int) -> HttpResponse:
    return attachment(f"problem-{pk}.json", get_object_or_404(StoredProblem, runs=pk).text)


def _progress_of(run: Run) -> dict[str, object]:
    best = [(objective_title(name), objective_value(name, value)) for name, value in run.best]
    ahead = Run.objects.filter(ended_at=None, pk__lt=run.pk).count() if run.status == Run.Status.QUEUED else 0
    curve = draw(run.trace, run.best[0][0], run.time_limit) if run.trace and run.best else None
    return {"run": run, "best": best, "curve": curve, "ahead": ahead, "missing_service": _missing_service(run)}


def _missing_service(run: Run) -> str:
    """Names the service whose absence keeps the run from starting or restarting: "broker", "worker", "tick" or ""."""
    is_queued = run.status == Run.Status.QUEUED
    if not run.is_silent and (run.sent_at or not is_queued):
        return ""
    if (found := workers()) is None:
        return "broker"
    if is_queued and "runs" not in found.queues:
        return "worker"
    return "" if found.is_ticking or (is_queued and run.sent_at) else "tick"
