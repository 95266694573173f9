"""The page that asks what an imported sheet cannot say."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from mes.common.roles import Role, needs
from mes.guided_start.forms.hours import HoursForm
from mes.guided_start.forms.machines import StoredCentreForm, chosen_sizes
from mes.guided_start.forms.operators import OperatorsForm
from mes.guided_start.stages import next_page
from mes.guided_start.views.common import has_open_orders, one_at_a_time, plan_now, posted
from mes.guided_start.work_centres import resize, with_stand_ins
from mes.runs.models import Run


@needs(Role.PLANNER)
def guided_start(request: HttpRequest) -> HttpResponse:
    """Asks for the hours and machines of the work centres that have a stand-in. Without any, it opens the guide."""
    data = posted(request)
    with one_at_a_time(request):
        rows = [StoredCentreForm(data, centre) for centre in with_stand_ins()]
        if data is not None and not any(row.is_bound for row in rows):
            return _answered_already(request)
        if not rows:
            return redirect(next_page())
        form = HoursForm(data, offers_calendars=True)
        outside = [row.centre.group.pk for row in rows if row["outside"].value()]
        operators = OperatorsForm(data, [row.centre for row in rows], outside)
        has_errors = any([form.errors, operators.errors, *(row.errors for row in rows)])
        if data is not None and not has_errors:
            resize(chosen_sizes(rows), calendar := form.save_calendar())
            operators.save(calendar)
            return plan_now(request) if has_open_orders() else redirect("start-order")
    context = {"form": form, "rows": rows, "operators": operators, "has_errors": has_errors}
    return render(request, "guided_start/after_import.html", context)


def _answered_already(request: HttpRequest) -> HttpResponse:
    messages.info(request, "These work centres already have their machines, so nothing more was changed.")
    return redirect(Run.objects.filter(what_if=[], line="", retired_at=None).first() or "guided-start")
