"""The pages that set up a plant without files. The product's page is in `products`."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from mes.common.roles import Role, needs
from mes.guided_start.forms.hours import HoursForm
from mes.guided_start.forms.machines import NewCentres, StoredCentreForm, chosen_sizes
from mes.guided_start.forms.orders import FirstOrderForm
from mes.guided_start.hours import described_machines, usual_calendar
from mes.guided_start.views.common import LISTED, one_at_a_time, plan_now, posted, render_stage
from mes.guided_start.work_centres import WorkCentre, all_work_centres, resize
from mes.orders.models import Order
from mes.planning.data_check import check_data
from mes.plant.models import Crew, Machine, MachineGroup, Product


@needs(Role.PLANNER)
def hours(request: HttpRequest) -> HttpResponse:
    with one_at_a_time(request):
        form = HoursForm(posted(request))
        if form.is_valid():
            form.save_usual_hours()
            return redirect("start-machines")
    calendar = usual_calendar()
    context = {"form": form, "calendar": calendar, "machines": described_machines().filter(calendar=calendar).count()}
    crews = Crew.objects.filter(staffing__calendar=calendar.pk if calendar else 0).distinct()
    names = [crew.name for crew in crews]
    return render_stage(request, "start-hours", context | {"crews": names, "has_errors": bool(form.errors)})


@needs(Role.PLANNER)
def machines(request: HttpRequest) -> HttpResponse:
    data = posted(request)
    with one_at_a_time(request):
        calendar, rows = usual_calendar(), [StoredCentreForm(data, centre) for centre in all_work_centres()]
        new = NewCentres(data, prefix="new")
        is_valid = new.is_valid() and not any(row.errors for row in rows)
        is_empty = is_valid and not (rows or new.filled())
        if is_valid and not is_empty:
            groups = [(MachineGroup.objects.create(name=row.cleaned_data["name"]), row) for row in new.filled()]
            resize([*chosen_sizes(rows), *((WorkCentre(group), row.size()) for group, row in groups)], calendar)
            return redirect("start-product")
    if data is None and not rows:
        new[0].fields["name"].widget.attrs["autofocus"] = True
    context = {"rows": rows, "new": new, "calendar": calendar, "is_empty": is_empty, "has_errors": data is not None}
    return render_stage(request, "start-machines", context)


@needs(Role.PLANNER)
def order(request: HttpRequest) -> HttpResponse:
    with one_at_a_time(request):
        form = FirstOrderForm(posted(request))
        if form.is_valid():
            messages.success(request, f"Order {form.save()} is saved.")
            return redirect("start-order" if "another" in request.POST else "start-plan")
    orders = Order.objects.filter(status=Order.Status.OPEN)
    context = {
        "form": form,
        "has_errors": bool(form.errors),
        "has_products": form.products.exists(),
        "orders": orders.select_related("product").order_by("-pk")[:LISTED],
        "count": orders.count(),
    }
    return render_stage(request, "start-order", context)


@needs(Role.PLANNER)
def plan(request: HttpRequest) -> HttpResponse:
    orders = Order.objects.filter(status=Order.Status.OPEN).count()
    if request.method == "POST" and orders:
        return plan_now(request)
    findings = check_data(timezone.now())
    context = {
        "calendar": usual_calendar(),
        "counts": {
            "centre": MachineGroup.objects.count(),
            "machine": Machine.objects.count(),
            "product": Product.objects.count(),
            "order": orders,
        },
        "findings": findings[:LISTED],
        "finding_count": len(findings),
    }
    return render_stage(request, "start-plan", context)
