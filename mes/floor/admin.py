"""Adds to the routes' admin pages what an order's own operations need: making them, and following a change."""

from collections.abc import Iterable
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.forms.models import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone

from mes.common.forms import whole_number
from mes.common.staging import Staging
from mes.floor.own_operations import follow_operations
from mes.orders.models import Order
from mes.orders.own_routes import own_route
from mes.orders.staged_pallets import StagedPallets
from mes.plant.admin.routes import RouteAdmin
from mes.plant.models import Route, RouteStep


@admin.register(Route)
class FollowedRouteAdmin(RouteAdmin):
    """With `?order=ID`, the page for a new route makes that order's operations, at first a copy of the routing."""

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        if not (new := _new_operations(request)):
            return super().add_view(request, form_url, extra_context)
        if stored := Route.objects.filter(order=new.order).first():
            return redirect(stored.admin_url())
        return super().add_view(request, form_url, {"title": f"Give order {new.order} its own operations"})

    def get_readonly_fields(self, request: HttpRequest, obj: Route | None = None) -> list[str]:
        return super().get_readonly_fields(request, obj or _new_operations(request))

    def get_inlines(self, request: HttpRequest, obj: Route | None) -> Any:
        return super().get_inlines(request, obj or _new_operations(request))

    def get_formset_kwargs(self, request: HttpRequest, obj: Route, inline: Any, prefix: str) -> dict[str, Any]:
        options = super().get_formset_kwargs(request, obj, inline, prefix)
        if obj.pk is None and (new := _new_operations(request)):
            obj.order = new.order
            if request.method != "POST":
                steps = RouteStep.objects.filter(route__product__orders=new.order)
                copies = [model_to_dict(step, exclude=["id", "route"]) for step in steps]
                options["initial"] = copies or [{"number": 10}]
        return options

    def save_model(self, request: HttpRequest, obj: Route, form: Any, change: bool) -> None:
        if obj.is_shared:
            super().save_model(request, obj, form, change)
        elif obj.order and not change:
            obj.pk = own_route(obj.order).pk
            obj.refresh_from_db()

    def save_related(self, request: HttpRequest, form: Any, *arguments: Any, **options: Any) -> None:
        super().save_related(request, form, *arguments, **options)
        self._follow(request, [form.instance.order_id])

    def delete_model(self, request: HttpRequest, obj: Route) -> None:
        super().delete_model(request, obj)
        self._follow(request, [obj.order_id])

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet) -> None:
        orders = list(queryset.values_list("order", flat=True))
        super().delete_queryset(request, queryset)
        self._follow(request, orders)

    def _follow(self, request: HttpRequest, ids: Iterable[int | None]) -> None:
        orders = Order.objects.filter(pk__in=list(filter(None, ids))).select_for_update().order_by("pk")
        pallets = StagedPallets(staging := Staging())
        notes = follow_operations(staging.load(orders), pallets, timezone.now())
        staging.write()
        for note in notes:
            self.message_user(request, note)


def _new_operations(request: HttpRequest) -> Route | None:
    """Returns an unsaved route for the order that the query names, if it names one."""
    if "order" not in request.GET:
        return None
    return Route(order=get_object_or_404(Order, pk=whole_number(request.GET["order"]) or 0))
