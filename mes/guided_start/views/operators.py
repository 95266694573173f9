from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from mes.common.roles import Role, needs
from mes.guided_start.forms.operators import OperatorsForm
from mes.guided_start.hours import usual_calendar
from mes.guided_start.views.common import has_open_orders, one_at_a_time, plan_now, posted
from mes.guided_start.work_centres import all_work_centres


@needs(Role.PLANNER)
def operators(request: HttpRequest) -> HttpResponse:
    """Asks about operators and ovens for all work centres. Those with stand-ins are asked about with their hours."""
    with one_at_a_time(request):
        centres = all_work_centres()
        if request.method != "POST" and (not centres or any(centre.has_stand_in for centre in centres)):
            return redirect("guided-start")
        form = OperatorsForm(posted(request), centres)
        if form.is_valid():
            form.save(usual_calendar())
            if has_open_orders():
                return plan_now(request)
            messages.success(request, "Operators and ovens are saved.")
            return redirect("guided-start")
    context = {"operators": form, "has_errors": bool(form.errors), "has_orders": has_open_orders()}
    return render(request, "guided_start/operators.html", context)
