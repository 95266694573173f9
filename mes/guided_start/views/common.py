from contextlib import AbstractContextManager, nullcontext
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from mes.common.locks import writing_alone
from mes.guided_start.stages import stages
from mes.orders.models import Order
from mes.planning.plant_runs.starting import start_run

LISTED = 8
"""How many of the latest products or orders a page shows."""
_SECONDS = 5


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def one_at_a_time(request: HttpRequest) -> AbstractContextManager[None]:
    """Shuts out other writers during a POST, so that a form sent twice sees what it stored the first time."""
    return writing_alone() if request.method == "POST" else nullcontext()


def render_stage(request: HttpRequest, page: str, context: dict[str, Any]) -> HttpResponse:
    """Renders the page of this URL name below the list of stages."""
    found = stages()
    number = [stage.page for stage in found].index(page)
    context |= {"stages": found, "stage": found[number]}
    context["before"] = found[number - 1] if number else None
    return render(request, f"guided_start/{page.removeprefix('start-')}.html", context)


def has_open_orders() -> bool:
    return Order.objects.filter(status=Order.Status.OPEN).exists()


def plan_now(request: HttpRequest) -> HttpResponse:
    """Starts a short run, whose page leads on to the chart. It cuts lateness if there are due times, else makespan."""
    return redirect(start_run(time_limit=_SECONDS, requested_by=request.user))
