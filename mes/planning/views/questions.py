"""The pages for what-if plans and delivery dates."""

from urllib.parse import urlencode

from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from mes.common.refusal import RefusedError
from mes.common.roles import Role, needs
from mes.common.times import this_minute
from mes.floor.models import Report
from mes.orders.models import Order
from mes.planning.analysis.staleness import changes_since
from mes.planning.forms.what_if import DeliveryForm, WhatIfForm
from mes.planning.inputs.what_if import Supposition, assumptions_of, suppositions_of
from mes.planning.models import Plan
from mes.planning.plant_runs.starting import start_run
from mes.planning.views.common import of_a_plan, plan_page, unless_retired
from mes.planning.workbench.delivery import earliest_delivery

_ORDERS_SUGGESTED = 2000
_OFFERED = ("more", "extra", "extra_from", "extra_to")  # the fields that a link from "Why late?" fills in


@needs(Role.PLANNER)
@of_a_plan
@unless_retired
def what_if(request: HttpRequest, plan: Plan) -> HttpResponse:
    has_moved_on = Report.objects.exists()
    start = max(plan.start, this_minute()) if has_moved_on else plan.start
    initial = {name: request.GET[name] for name in _OFFERED if name in request.GET}
    initial["time_limit"] = f"{min(plan.run.time_limit, 10):g}"
    form = WhatIfForm(start, request.POST or None, earlier=suppositions_of(plan.run), initial=initial)
    changed = changes_since(plan)
    if form.is_valid():
        same = {name: getattr(plan.run, name) for name in ("method", "options", "objective", "keeps_frozen_window")}
        same |= assumptions_of(plan.run)
        same |= {
            "start": start,
            "time_limit": form.cleaned_data["time_limit"],
            "earlier_plan": plan,
            "requested_by": request.user,
        }

        def supposing(*more: Supposition) -> tuple[str, int]:
            return "run", start_run(**same | {"what_if": [*same["what_if"], *(each.as_json() for each in more)]}).pk

        # If the data has changed, plan a new baseline too, or those changes would look like the what-if's effect.
        base = (
            supposing(Supposition("No further change, on the present data."))
            if changed or has_moved_on
            else ("plan", plan.pk)
        )
        return redirect(f"{reverse('compare')}?{urlencode([base, supposing(*form.suppositions())])}")
    soonest = Order.objects.filter(status=Order.Status.OPEN).order_by(F("due").asc(nulls_last=True), "name")
    names = sorted(soonest.values_list("name", flat=True)[:_ORDERS_SUGGESTED])
    return plan_page(request, plan, "what_if", form=form, order_names=names, changed=changed)


@of_a_plan
@unless_retired
def delivery(request: HttpRequest, plan: Plan) -> HttpResponse:
    form, answer = DeliveryForm(request.GET or None), None
    if form.is_valid():
        try:
            answer = earliest_delivery(plan, **form.cleaned_data)
        except RefusedError as refusal:
            form.add_error(None, str(refusal))
    due = answer and -(-answer.end // 60) * 60
    visits = answer.visits if answer else []
    used = {name: any(getattr(visit, name) for visit in visits) for name in ("route", "description")}
    return plan_page(
        request, plan, "delivery", form=form, answer=answer, due=due, used=used, changed=changes_since(plan)
    )
