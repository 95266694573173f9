from django.contrib import messages
from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from mes.common.roles import Role, needs
from mes.guided_start.forms.products import ProductForm, step_rows
from mes.guided_start.views.common import LISTED, one_at_a_time, posted, render_stage
from mes.orders.own_routes import own_route
from mes.plant.models import MachineGroup, Product, RouteStep


@needs(Role.PLANNER)
def product(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """Adds or edits a product with its routing. A stored one stands outside the guide, except with `?guide`."""
    data, is_guided = posted(request), pk is None or "guide" in request.GET
    with one_at_a_time(request):
        row = Product() if pk is None else get_object_or_404(Product, pk=pk)
        name, form, steps = row.name, ProductForm(data, instance=row), step_rows(data, row)
        if all([form.is_valid(), steps.is_valid()]):
            if form.has_changed():
                form.save()
            steps.instance = own_route(row)
            steps.save()
            messages.success(request, f"{row} is saved with its steps.")
            if not is_guided:
                return redirect("edit-routing", row.pk)
            return redirect("start-product" if "another" in request.POST else "start-order")
    context = {
        "form": form,
        "steps": steps,
        "name": name,
        "has_errors": data is not None,
        "has_centres": MachineGroup.objects.exists(),
        "has_shared_routes": pk is not None and row.routes.exists(),
    }
    if not is_guided:
        return render(request, "guided_start/routing.html", context)
    routings = Prefetch("routing__steps", RouteStep.objects.select_related("group"))
    latest = Product.objects.order_by("-pk").prefetch_related(routings)[:LISTED]
    return render_stage(request, "start-product", context | {"products": latest, "count": Product.objects.count()})
