"""A planner's corrections of reports and downtime."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from mes.common.forms import editing
from mes.common.history import versions
from mes.common.refusal import RefusedError
from mes.common.roles import Role, needs
from mes.floor.entries import Entry
from mes.floor.models import Downtime, Report
from mes.floor.showing import described, title_of
from mes.floor_pages.forms import CorrectionForm, DowntimeForm
from mes.planning.floor_link import recorder


@needs(Role.PLANNER)
def correct(request: HttpRequest, pk: int) -> HttpResponse:
    report = get_object_or_404(described(Report.objects.standing()), pk=pk)
    form = CorrectionForm(report, request.POST or None)
    try:
        if form.is_valid():
            values = dict(form.cleaned_data)
            why = values.pop("why")
            if "withdraw" in request.POST:
                recorder().withdraw(report, why)
            elif not recorder().record(Entry(report.order, report.pallet, report.step, **values), why)[1]:
                raise RefusedError("Nothing is different from the report.")
            messages.info(
                request,
                f"The report of {title_of(report)} is {'withdrawn' if 'withdraw' in request.POST else 'corrected'}.",
            )
            return redirect(report)
    except RefusedError as refusal:
        form.add_error(refusal.field if refusal.field in form.fields else None, str(refusal))
    return render(request, "floor_pages/correct.html", {"report": report, "title": title_of(report), "form": form})


def downtime(request: HttpRequest, pk: int) -> HttpResponse:
    with editing(request, Downtime) as stops:
        stop = get_object_or_404(stops, pk=pk)
        form = DowntimeForm(request.POST or None, instance=stop)
        if form.is_valid():
            stop._change_reason = form.cleaned_data["why"]
            form.save()
            messages.info(request, "The downtime is corrected.")
            return redirect("downtime", pk)
    return render(
        request,
        "floor_pages/downtime.html",
        {"stop": stop, "form": form, "history": versions(Downtime, stop.history.all())},
    )
