from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from mes.common.forms import whole_number
from mes.common.refusal import RefusedError
from mes.common.roles import Role, needs
from mes.planning import release
from mes.planning.analysis.compare import figure_rows
from mes.planning.models import Plan
from mes.planning.views.common import of_a_plan, plan_page
from mes.planning.workbench import fit

_OPERATIONS_CHECKED_AT_ONCE = 5000  # with more, the page opens first and then fetches the check


@needs(Role.PLANNER)
@of_a_plan
def release_plan(request: HttpRequest, plan: Plan) -> HttpResponse:
    """Checks whether the plan can be released. A POST checks it again and releases it."""
    released, reasons, refusal, is_checking = Plan.objects.released(), [], "", False
    try:
        if request.method == "POST":
            release.release(plan, request.user.get_username(), whole_number(request.POST.get("replaces", "")))
            messages.info(request, f"{plan} is released. The terminals show it now.")
            return redirect(plan)
        release.refuse_unless_releasable(plan, released.pk if released else None)
        is_checking = not request.headers.get("HX-Request") and plan.operations.count() > _OPERATIONS_CHECKED_AT_ONCE
        reasons = [] if is_checking else fit.misfits(plan)
    except release.MisfitError as error:
        reasons = error.reasons
    except RefusedError as error:
        released, refusal = Plan.objects.released(), str(error)
    plans = [released, plan] if released and released != plan else [plan]
    return plan_page(
        request,
        plan,
        "release",
        released=released,
        reasons=reasons,
        refusal=refusal,
        is_checking=is_checking,
        plans=plans,
        rows=figure_rows(plans),
    )


@require_POST
@of_a_plan
def retime(request: HttpRequest, plan: Plan) -> HttpResponse:
    try:
        plan = fit.retime(plan, request.user)
        messages.info(request, plan.change)
    except RefusedError as refusal:
        messages.error(request, str(refusal))
    return redirect("release", plan.pk)
