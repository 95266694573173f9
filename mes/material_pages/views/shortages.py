"""The shortages: their page, the list of what to buy, and the click that makes a missing order."""

from datetime import date, datetime

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from mes.common.forms import whole_number
from mes.common.refusal import RefusedError
from mes.common.roles import Role, role_of
from mes.common.spreadsheets import Cell, Listing, download
from mes.common.wording import day_ending_at, units, until
from mes.material_pages.searching import matcher
from mes.material_pages.tables import LateReceiptTable, NeedTable, ShortageTable
from mes.materials.allocation import MaterialNeed
from mes.materials.outlook import Outlook
from mes.materials.replenishing import make_missing_order
from mes.planning.models import Plan
from mes.plant.models import Product


def shortages(request: HttpRequest) -> HttpResponse:
    outlook, matches = Outlook(), matcher(request)

    def is_wanted(need: MaterialNeed) -> bool:
        return matches(need.component.name, need.component.description, need.order.name)

    short = outlook.shortages()
    made = {each.component.pk for each in short if each.is_made and role_of(request.user) >= Role.PLANNER}
    late = _waiting_too_long(outlook)
    context = {
        "has_bills": bool(outlook.inventory.bills),
        "short_components": len(short),
        "short_orders": len({need.order.pk for each in short for need in each.needs}),
        "has_bought": any(not each.is_made for each in short),
        "has_late": bool(late),
        "components": ShortageTable(request, [each for each in short if any(map(is_wanted, each.needs))], made),
        "orders": NeedTable(request, list(filter(is_wanted, outlook.short_needs())), made, exclude=["shares"]),
        "late": LateReceiptTable(request, list(filter(is_wanted, late)), exclude=["order_by"]),
    }
    return render(request, "material_pages/shortages.html", context)


def _waiting_too_long(outlook: Outlook) -> list[MaterialNeed]:
    """Returns the needs that a receipt covers only after they are due, or for an order that the plan has late."""
    needs = [need for own in outlook.needs.values() for need in own if need.received_at and not need.short]
    plan = Plan.objects.current() if needs else None
    planned = plan.orders.filter(lateness__gt=0, material_at__isnull=False) if plan else None
    late = set() if planned is None else set(planned.values_list("order", flat=True))
    found = [
        (need.needed_by, need)
        for need in needs
        if need.received_at and need.needed_by and (need.received_at >= need.needed_by or need.order.pk in late)
    ]
    return [need for _, need in sorted(found, key=lambda pair: pair[0])]


def export_bought(request: HttpRequest, suffix: str) -> HttpResponse:
    """Downloads the shortages of bought components, by order. A workbook also has their totals."""
    outlook = Outlook()
    by_order = [
        [*_named(need.component), need.short, *_days(need.needed_by, need.order_by), need.order.name, need.quantity]
        for need in outlook.short_needs()
        if need.component.pk not in outlook.made
    ]
    totals = [
        [*_named(each.component), each.quantity, *_days(each.needed_by, each.order_by), len(each.needs)]
        for each in outlook.shortages()
        if not each.is_made
    ]
    headers = ["component", "description", "unit", "short", "needed by", "order by"]
    return download(
        "to-buy",
        suffix,
        Listing("by order", [*headers, "order", "needed"], by_order),
        Listing("by component", [*headers, "orders"], totals),
    )


def _named(component: Product) -> list[Cell]:
    return [component.name, component.description, component.unit]


def _days(*times: datetime | None) -> list[date | None]:
    """Gives the end of a day as that day, since a buyer would read its 00:00 as the day after."""
    return [day.date() if time and (day := day_ending_at(time)) else time for time in times]


@require_POST
def make_order(request: HttpRequest, pk: int) -> HttpResponse:
    """Makes the order for a component's shortage: all of it, or that of the order whose id is in `for`."""
    component, user = get_object_or_404(Product, pk=pk), request.POST.get("for", "")
    if user and whole_number(user) is None:
        return HttpResponseBadRequest("The order must be given by its id.")
    try:
        if order := make_missing_order(component, whole_number(user)):
            what = f"{units(order.quantity, component.unit)} of {component}"
            due = f", due {until(order.due)}" if order.due else ""
            messages.info(request, f'Made the order "{order}": {what}{due}. The next run plans it.')
        else:
            messages.info(request, f"No more of {component} is needed, so no further order was made.")
    except RefusedError as refusal:
        messages.error(request, str(refusal))
    return redirect("shortages")
