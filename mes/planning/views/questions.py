"""What if, and when can we deliver."""

from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from mes.orders.models import Order
from mes.planning.analysis.staleness import changed_orders
from mes.planning.forms.what_if import DeliveryForm, WhatIfForm
from mes.planning.models import Plan
from mes.planning.runs import start_run
from mes.planning.views.common import of_a_plan, plan_page
from mes.planning.workbench.delivery import earliest_delivery
from mes.planning.workbench.refusal import RefusedError

_ORDERS_SUGGESTED = 2000


@of_a_plan
def what_if(request: HttpRequest, plan: Plan) -> HttpResponse:
    form = WhatIfForm(request.POST or None, initial={"time_limit": f"{min(plan.run.time_limit, 10):g}"})
    if form.is_valid():
        same = {name: getattr(plan.run, name) for name in ("method", "options", "objective", "start", "relaxed_orders")}
        run = start_run(
            **same,
            time_limit=form.cleaned_data["time_limit"],
            earlier_plan=plan,
            what_if=[*plan.run.what_if, *(each.as_json() for each in form.suppositions())],
            requested_by=request.user,
        )
        return redirect(f"{reverse('compare')}?{urlencode({'plan': plan.pk, 'run': run.pk})}")
    names = Order.objects.values_list("name", flat=True)[:_ORDERS_SUGGESTED]
    return plan_page(request, plan, "what_if", form=form, order_names=names, changed=changed_orders(plan))


@of_a_plan
def delivery(request: HttpRequest, plan: Plan) -> HttpResponse:
    form, answer = DeliveryForm(request.GET or None), None
    if form.is_valid():
        try:
            answer = earliest_delivery(plan, **form.cleaned_data)
        except RefusedError as refusal:
            form.add_error(None, str(refusal))
    due = answer and -(-answer.end // 60) * 60
    return plan_page(request, plan, "delivery", form=form, answer=answer, due=due, changed=changed_orders(plan))
