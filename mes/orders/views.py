"""Changing orders. They are listed and shown by `mes.planning`, which knows their planned ends."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from mes.orders.forms import OrderForm
from mes.orders.models import Order

_OUTCOMES = {
    Order.Status.OPEN: "is open again. The next run plans it.",
    Order.Status.HELD: "is on hold. Runs leave it out until it is resumed.",
    Order.Status.CANCELLED: "is cancelled. Runs leave it out.",
}


def edit_order(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """The address may suggest a new order's values."""
    order = get_object_or_404(Order, pk=pk) if pk is not None else None
    title = f"Edit order {order}" if order else "Add an order"
    form = OrderForm(request.POST or None, instance=order, initial={} if order else request.GET.dict())
    if form.is_bound:
        with transaction.atomic():
            if form.is_valid():
                messages.info(request, f"Order {form.save()} is saved. Plans take it in with the next run.")
                return redirect(form.instance)
    return render(request, "orders/edit.html", {"form": form, "title": title, "order": order})


@require_POST
def set_status(request: HttpRequest, pk: int) -> HttpResponse:
    order, status = get_object_or_404(Order, pk=pk), request.POST.get("status")
    if status not in _OUTCOMES:
        return HttpResponseBadRequest(f"The status must be one of: {', '.join(_OUTCOMES)}.")
    order.status = Order.Status(status)
    order.save(update_fields=["status"])
    messages.info(request, f"Order {order} {_OUTCOMES[order.status]}")
    return redirect(order)
