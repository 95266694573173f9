"""A plan's main page: the Gantt chart, and the changes that are made on it."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from mes.common.forms import first_error
from mes.common.refusal import RefusedError
from mes.common.wording import counted
from mes.planning.analysis.kpis import change, distance_from_best, key_figures
from mes.planning.analysis.links import Links
from mes.planning.analysis.loads import has_loads
from mes.planning.analysis.route_names import shown_route
from mes.planning.analysis.staleness import changes_since
from mes.planning.analysis.uses import needs_of, resource_names
from mes.planning.chart.focus import focus_of
from mes.planning.chart.gantt import gantt_data
from mes.planning.forms.chart import MoveForm, SelectionForm, ViewForm
from mes.planning.models import Operation, Plan
from mes.planning.views.common import of_a_plan, plan_page
from mes.planning.workbench import moves, pinning
from mes.planning.workbench.selection import find_operation, load_of, lot_of, pins_kept_by


@of_a_plan
def chart(request: HttpRequest, plan: Plan) -> HttpResponse:
    kpis = key_figures(plan)
    before = key_figures(plan.parent) if plan.parent else kpis
    controls = ViewForm(plan, request.GET)
    return plan_page(
        request,
        plan,
        "chart",
        kpis=list(zip(kpis, map(change, before, kpis), strict=True)),
        distance=distance_from_best(plan),
        left_out=plan.orders.exclude(cause="").order_by("name"),
        changed=changes_since(plan) if plan.status != Plan.Status.SUPERSEDED else None,
        controls=controls,
        has_loads=has_loads(plan),
        **_details(request, plan, controls),
    )


@of_a_plan
def gantt(request: HttpRequest, plan: Plan) -> HttpResponse:
    return JsonResponse(gantt_data(plan, ViewForm(plan, request.GET).view()))


@of_a_plan
def details(request: HttpRequest, plan: Plan) -> HttpResponse:
    """Renders the panel under the chart, for what is selected on it."""
    context = _details(request, plan, ViewForm(plan, request.GET))
    return render(request, "planning/details.html", {"plan": plan, **context})


@require_POST
@of_a_plan
def move(request: HttpRequest, plan: Plan) -> HttpResponse:
    form = MoveForm(request.POST)
    try:
        selected, operations = _chosen(plan, form)
        start = form.cleaned_data["start"] - (selected.start - operations[0].start)
        target = moves.Target(form.cleaned_data["machine"], start, form.cleaned_data["tolerance"])
        plan = moves.move(plan, operations, target, request.user)
    except RefusedError as refusal:
        messages.error(request, f"Not moved. {refusal}")
    return _back_to_the_chart(request, plan)


@require_POST
@of_a_plan
def undo(request: HttpRequest, plan: Plan) -> HttpResponse:
    try:
        plan, unpinned = moves.undo(plan)
        if unpinned:
            messages.info(request, f"Undone, along with {counted(unpinned, 'pin')} set there.")
    except RefusedError as refusal:
        messages.error(request, f"Not undone. {refusal}")
    return _back_to_the_chart(request, plan)


@require_POST
@of_a_plan
def pin(request: HttpRequest, plan: Plan) -> HttpResponse:
    try:
        selected, operations = _chosen(plan, SelectionForm(request.POST))
        if selected.load is not None:  # a load is always pinned whole
            operations = list(load_of(selected))
        count = counted(len(operations), "operation")
        if "unpin" in request.POST:
            pinning.unpin(operations)
            messages.info(request, f"Unpinned {count}.")
        else:
            pinning.pin(plan, operations, request.user)
            messages.info(request, f"Pinned {count}. Moves and new runs keep this machine and time.")
    except RefusedError as refusal:
        messages.error(request, f"Not pinned. {refusal}")
    return _back_to_the_chart(request, plan)


def _details(request: HttpRequest, plan: Plan, controls: ViewForm) -> dict[str, Any]:
    focus = focus_of(plan, controls.view())
    if (operation := focus.operation) is None:
        return {"moment": focus.moment}
    lot, links, pins = list(lot_of(operation)), Links(plan), pins_kept_by(plan)
    members = focus.load.members if focus.load else [operation]
    choices = set(operation.choices).intersection(*(each.choices for each in focus.operations))
    return {
        "operation": operation,
        "load": focus.load,
        "whole_load": focus.is_whole_load,
        "setup_seconds": (focus.load or operation).setup_seconds,
        "is_unbroken": any(each.is_unbroken for each in members),
        "needs": needs_of(focus.operations, resource_names(plan))
        if any(each.needs for each in focus.operations)
        else [],
        "route": shown_route(operation.route),
        "awaited": links.awaited_by(operation.order),
        "waiting": links.waiting_for(operation.order),
        "lot": lot,
        # Older bookmarks have `batch` in place of `lot`.
        "whole_lot": request.GET.get("lot", request.GET.get("batch")) == "on" and len(lot) > 1,
        "machines": plan.machines.filter(position__in=choices).values_list("name", flat=True),
        "steps": operation.order.operations.filter(pallet=operation.pallet)
        .select_related("order", "machine")
        .order_by("step"),
        "is_pinned": any(each.pk in pins for each in focus.operations),
        "has_pins": any(each.pk in pins for each in members),
    }


def _chosen(plan: Plan, form: SelectionForm) -> tuple[Operation, list[Operation]]:
    """Returns the selected operation, and the operations to act on: that one, or its whole lot or load."""
    if not form.is_valid():
        raise RefusedError(first_error(form))
    selected = find_operation(plan, form.cleaned_data["selected"])
    if selected is None:
        raise RefusedError(f"{plan} has no operation {form.cleaned_data['selected']}.")
    if form.cleaned_data["whole_load"]:
        return selected, list(load_of(selected))
    return selected, list(lot_of(selected)) if form.cleaned_data["whole_lot"] else [selected]


def _back_to_the_chart(request: HttpRequest, plan: Plan) -> HttpResponse:
    view = QueryDict(request.POST.get("view", "")).urlencode()
    return redirect(plan.get_absolute_url() + (f"?{view}" if view else ""))
