from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from mes.orders.models import Order
from mes.orders.tables import OrderFilter, OrderTable


def orders(request: HttpRequest) -> HttpResponse:
    found = OrderFilter(request.GET, Order.objects.select_related("product").annotate(pallet_count=Count("pallets")))
    context = {"filter": found, "table": OrderTable(request, found.qs), "total": Order.objects.count()}
    return render(request, "orders/orders.html", context)
