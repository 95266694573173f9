"""Routes of all three kinds: shared ones, products' routings and orders' own operations."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.html import format_html

from mes.plant.admin_parts import FoldingInline, NamedAdmin
from mes.plant.models import Route, RouteStep
from mes.plant.step_forms import RouteStepFormSet

_WORK = ("description", "setup_minutes", "minutes_per_unit", "units_per_hour", "fixed_minutes", "setting")
_WAITS = ("min_wait_minutes", "max_wait_minutes")
_KINDS = {
    "shared": ("Shared routes", Q(product=None, order=None)),
    "routings": ("Products' routings", Q(product__isnull=False)),
    "operations": ("Orders' own operations", Q(order__isnull=False)),
}


class StepForm(forms.ModelForm):
    def save(self, commit: bool = True) -> RouteStep:
        """Notes when a stored step turns complete, and forgets it when the step is reopened."""
        if "is_done" in self.changed_data:
            self.instance.done_at = timezone.now() if self.instance.is_done and self.instance.pk else None
        return super().save(commit)


class SharedStepFormSet(RouteStepFormSet):
    folded = ("description", "is_unbroken")


class SharedStepInline(FoldingInline):
    model = RouteStep
    formset = SharedStepFormSet
    verbose_name = "step"
    fields = ["number", "group", "description", *_WAITS, "is_unbroken"]


class OwnStepFormSet(RouteStepFormSet):
    folded = ("is_unbroken",)


class RoutingInline(FoldingInline):
    model = RouteStep
    form = StepForm
    formset = OwnStepFormSet
    verbose_name = "step"
    fields = ["number", "group", *_WORK, *_WAITS, "is_unbroken"]


class OperationInline(RoutingInline):
    fields = ["number", "is_done", "group", *_WORK, *_WAITS, "is_unbroken"]
    verbose_name = "operation"


class KindFilter(admin.SimpleListFilter):
    title = parameter_name = "kind"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        kinds = [(name, title) for name, (title, rule) in _KINDS.items() if Route.objects.filter(rule).exists()]
        return kinds if len(kinds) > 1 else []

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        return queryset.filter(_KINDS[kind][1]) if (kind := self.value()) in _KINDS else queryset


class RouteAdmin(NamedAdmin):
    """The list has the shared routes first. The other kinds are named after their owners, and cannot be renamed."""

    list_display = ["name", "groups"]
    list_filter = [KindFilter, "steps__group"]
    ordering = [F("order_id").asc(nulls_first=True), F("product_id").asc(nulls_first=True), "name"]
    save_as = True

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).prefetch_related("steps__group")

    def get_fields(self, request: HttpRequest, obj: Route | None = None) -> Any:
        return self.get_readonly_fields(request, obj) or ["name"]

    def get_readonly_fields(self, request: HttpRequest, obj: Route | None = None) -> list[str]:
        return [] if obj is None or obj.is_shared else ["owner"]

    def get_inlines(self, request: HttpRequest, obj: Route | None) -> Any:
        if obj is None or obj.is_shared:
            return [SharedStepInline]
        return [OperationInline if obj.order_id else RoutingInline]

    def render_change_form(self, request: HttpRequest, context: Any, *arguments: Any, **options: Any) -> Any:
        page: Any = super().render_change_form(request, context, *arguments, **options)
        if context["original"] and not context["original"].is_shared:
            page.context_data["save_as"] = False
        return page

    def groups(self, route: Route) -> str:
        return " → ".join(step.group.name for step in route.steps.all())

    @admin.display(description="belongs to")
    def owner(self, route: Route) -> str:
        owner = route.order or route.product
        assert owner is not None
        return format_html('{} <a href="{}">{}</a>', "Order" if route.order else "Product", owner.admin_url(), owner)
