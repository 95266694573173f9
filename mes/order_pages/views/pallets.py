"""Prints an order's pallet labels, and redirects from a pallet's number to its page."""

import segno
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.safestring import SafeString

from mes.common.forms import whole_number
from mes.order_pages.steps import route_to_show
from mes.orders.models import Order

_LABELS_A_PAGE = 120


def pallet_by_number(request: HttpRequest, order_pk: int, number: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=order_pk)
    return redirect(order.pallets.filter(number=number).first() or order)


def labels(request: HttpRequest, order_pk: int) -> HttpResponse:
    order = get_object_or_404(Order.objects.select_related("product"), pk=order_pk)
    pallets = order.pallets.order_by("number")
    if (number := whole_number(request.GET.get("pallet", ""), most_digits=9)) is not None:
        pallets = pallets.filter(number=number)
    page = Paginator(pallets, _LABELS_A_PAGE).get_page(request.GET.get("page"))
    codes = [(each, _qr_code(request.build_absolute_uri(each.get_absolute_url()))) for each in page]
    way = route_to_show(order, set(order.reports.begun().values_list("route", flat=True).distinct()))
    steps = way.steps if way and any(step.description for step in way.steps) else []
    context = {"order": order, "page": page, "labels": codes, "count": order.pallets.count(), "steps": steps}
    return render(request, "order_pages/labels.html", context)


def _qr_code(address: str) -> SafeString:
    return SafeString(
        segno.make_qr(address, error="m").svg_inline(omitsize=True, light="#fff", svgclass="qr", title="QR code")
    )
