"""Changing orders."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from mes.common.forms import editing
from mes.common.locks import writing
from mes.common.quantities import QuantityInput
from mes.common.refusal import RefusedError
from mes.common.roles import Role, needs
from mes.common.wording import counted, units
from mes.order_pages.forms import OrderForm
from mes.orders import shortfalls
from mes.orders.models import Order
from mes.orders.own_routes import give_operations
from mes.orders.pallets import add_make_up_pallets

_OUTCOMES = {
    Order.Status.OPEN: "is open again. The next run plans it.",
    Order.Status.HELD: "is on hold. Runs leave it out until it is resumed.",
    Order.Status.CANCELLED: "is cancelled. Runs leave it out.",
}


@needs(Role.PLANNER)
def edit_order(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """Adds or edits an order. The query string may give a new order's initial values."""
    with editing(request, Order) as orders:
        order = get_object_or_404(orders, pk=pk) if pk is not None else None
        title = f"Edit order {order}" if order else "Add an order"
        form = OrderForm(request.POST or None, instance=order, initial={} if order else request.GET.dict())
        if form.is_valid():
            messages.info(request, f"Order {form.save()} is saved. The next run plans with it.")
            if order is None and (source := give_operations(form.instance)):
                messages.info(request, f"{source.product} has no routing, so it got the operations of order {source}.")
            return redirect(form.instance)
    return render(request, "order_pages/edit.html", {"form": form, "title": title, "order": order})


@require_POST
@writing()
def set_status(request: HttpRequest, pk: int) -> HttpResponse:
    order, status = get_object_or_404(Order.objects.select_for_update(), pk=pk), request.POST.get("status")
    if status not in _OUTCOMES:
        return HttpResponseBadRequest(f"The status must be one of: {', '.join(_OUTCOMES)}.")
    if order.status != Order.Status.CLOSED:
        order.status = Order.Status(status)
        order.save(update_fields=["status"])
    messages.info(
        request,
        f"Order {order} {_OUTCOMES.get(Order.Status(order.status), 'is closed: all its pallets are finished.')}",
    )
    return redirect(order)


@require_POST
def make_up(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    try:
        if pallets := add_make_up_pallets(order):
            total = units(sum(pallet.quantity for pallet in pallets), order.product.unit)
            added = counted(len(pallets), "make-up pallet")
            messages.info(request, f"Added {added} with {total}. The next run plans the work.")
    except RefusedError as refusal:
        messages.error(request, str(refusal))
    return redirect(order)


@require_POST
@writing()
def accept_shortfall(request: HttpRequest, pk: int) -> HttpResponse:
    """Accepts the `units` of shortfall that the planner saw, and not any scrap that has been reported since."""
    order = get_object_or_404(Order.objects.select_for_update(), pk=pk)
    try:
        shortfalls.accept(order, QuantityInput().clean(request.POST.get("units")) or 0)
    except forms.ValidationError:
        return HttpResponseBadRequest("The units must be a quantity, or 0 to take an acceptance back.")
    if order.accepted_shortfall:
        messages.info(
            request, f"Order {order} is accepted {units(order.accepted_shortfall, order.product.unit)} short."
        )
    else:
        messages.info(request, f"Order {order} has no accepted shortfall.")
    return redirect("overview" if request.POST.get("from") == "overview" else order)


@require_POST
def accept_closed_shortfalls(request: HttpRequest) -> HttpResponse:
    messages.info(request, f"Accepted the shortfalls of {counted(shortfalls.accept_all_closed(), 'closed order')}.")
    return redirect("overview")
