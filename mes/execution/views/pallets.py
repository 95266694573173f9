"""A pallet's page and label, and a planner's corrections."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from mes.execution.forms import CorrectionForm, DowntimeForm
from mes.execution.scanning import qr_code, scanned_pallet
from mes.floor.models import Downtime, Report
from mes.floor.reporting import Entry
from mes.forms import editing, whole_number
from mes.history import versions
from mes.orders.models import Order, Pallet
from mes.planning.floor_link import recorder
from mes.planning.models import Plan
from mes.refusal import RefusedError
from mes.roles import Role, needs

_LABELS_A_PAGE = 120


def pallet(request: HttpRequest, pk: int) -> HttpResponse:
    found, plan = get_object_or_404(Pallet.objects.select_related("order__product"), pk=pk), Plan.objects.current()
    own = {"order": found.order, "pallet": found.number}
    reports = list(Report.objects.filter(**own).select_related("machine", "route", "planned_on").order_by("step", "pk"))
    done = [each.step for each in reports if each.start and not each.is_withdrawn]
    ahead = (
        plan
        and not found.through_at
        and plan.operations.filter(order__order=found.order, pallet=found.number).exclude(step__in=done)
    )
    context = {
        "pallet": found,
        "plan": plan,
        "reports": reports,
        "ahead": ahead and ahead.select_related("order", "machine__machine", "plant_route").order_by("step"),
        "history": versions(Report, Report.history.filter(**own)),
    }
    return render(request, "floor/pallet.html", context)


def pallet_by_number(request: HttpRequest, order_pk: int, number: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=order_pk)
    return redirect(order.pallets.filter(number=number).first() or order)


def scan(request: HttpRequest) -> HttpResponse:
    try:
        return redirect(scanned_pallet(request.GET.get("scan", "")))
    except RefusedError as refusal:
        messages.error(request, str(refusal))
        return redirect("board")


def labels(request: HttpRequest, order_pk: int) -> HttpResponse:
    order = get_object_or_404(Order.objects.select_related("product"), pk=order_pk)
    pallets = order.pallets.order_by("number")
    if (number := whole_number(request.GET.get("pallet", ""), most_digits=9)) is not None:
        pallets = pallets.filter(number=number)
    page = Paginator(pallets, _LABELS_A_PAGE).get_page(request.GET.get("page"))
    codes = [(each, qr_code(request.build_absolute_uri(each.get_absolute_url()))) for each in page]
    return render(
        request, "floor/labels.html", {"order": order, "page": page, "labels": codes, "count": order.pallets.count()}
    )


@needs(Role.PLANNER)
def correct(request: HttpRequest, pk: int) -> HttpResponse:
    report = get_object_or_404(Report.objects.standing().select_related("order"), pk=pk)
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
                request, f"The report of {report} is {'withdrawn' if 'withdraw' in request.POST else 'corrected'}."
            )
            return redirect(report)
    except RefusedError as refusal:
        form.add_error(refusal.field if refusal.field in form.fields else None, str(refusal))
    return render(request, "floor/correct.html", {"report": report, "form": form})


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
        request, "floor/downtime.html", {"stop": stop, "form": form, "history": versions(Downtime, stop.history.all())}
    )
