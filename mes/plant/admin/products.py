from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from mes.common.wording import counted
from mes.plant import models
from mes.plant.admin.machines import RateInline
from mes.plant.admin.needs import WithNeedsAdmin
from mes.plant.admin_parts import Inline, ModelAdmin, NamedAdmin, ending
from mes.plant.route_making import copy_steps, name_and_save

admin.site.register(models.Family, NamedAdmin)


class ProductRouteInline(Inline):
    model = models.ProductRoute
    autocomplete_fields = ["route"]
    verbose_name = "route"


@admin.register(models.Product)
class ProductAdmin(WithNeedsAdmin):
    need_field = "product"
    list_display = ["name", "description", "family", "pallet_size", "unit", "components"]
    listed_if = {"description": ~Q(description=""), "unit": ~Q(unit="")}
    list_filter = ["family"]
    list_select_related = ["family"]
    search_fields = ["name", "description", "family__name", "components"]
    readonly_fields = ["steps"]
    folded = {"Description, unit, lead time and routing": ["description", "unit", "lead_days", "steps"]}
    inlines = [ProductRouteInline, RateInline]
    save_on_top = save_as = True

    def save_related(self, request: HttpRequest, form: Any, *arguments: Any, **options: Any) -> None:
        """Also copies the routing of a product that is saved as new."""
        super().save_related(request, form, *arguments, **options)
        if product := self.saved_as_new_from(request):
            for routing in models.Route.objects.filter(product=product):
                copy_steps(routing, name_and_save(models.Route(product=form.instance), form.instance.name))

    @admin.display(description="routing", ordering="routing")
    def steps(self, product: models.Product) -> str:
        if not product.pk:
            return "Save the product first, to give it steps with their own times."
        steps = models.RouteStep.objects.filter(route__product=product).count()
        text = f"Edit its {counted(steps, 'step')}" if steps else "Give it steps with their own times"
        return format_html('<a href="{}">{}</a>', reverse("edit-routing", args=[product.pk]), text)


@admin.register(models.ProductRoute)
class ProductRouteAdmin(ModelAdmin):
    list_display = ["product", "route", "valid_from", ending("valid_to", "valid to")]
    list_filter = ["route"]
    search_fields = ["product__name", "route__name"]
    autocomplete_fields = ["product", "route"]
    ordering = ["product__name", "route__name"]
