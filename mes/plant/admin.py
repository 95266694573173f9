"""The admin console for master data."""

from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import Count, QuerySet
from django.http import HttpRequest

from mes.common.wording import counted
from mes.plant import models
from mes.plant.admin_parts import Inline, ModelAdmin, RowsFormSet, SingleAdmin, amount, ending
from mes.plant.models.routes import route_faults, steps_in_use
from mes.plant.public_holidays import add_public_holidays, places


class RateInline(Inline):
    model = models.Rate
    autocomplete_fields = ["machine", "product"]


class ChangeoverInline(Inline):
    model = models.Changeover
    autocomplete_fields = ["from_product", "to_product", "from_family", "to_family"]
    classes = ["collapse"]


class ProductRouteInline(Inline):
    model = models.ProductRoute
    autocomplete_fields = ["route"]
    verbose_name = "route"


class ShiftInline(Inline):
    model = models.Shift


class ClosureInline(Inline):
    model = models.Closure
    fields = ["start", "end", "reason"]


class RouteStepFormSet(RowsFormSet):
    def clean(self) -> None:
        super().clean()
        if any(self.errors):
            return
        steps = [form.instance for form in self.kept_forms()]
        if not steps:
            raise ValidationError("A route needs at least one step.")
        steps.sort(key=lambda step: step.number)
        if faults := list(route_faults(self.instance, steps)):
            raise ValidationError([f"Step {step.number}: {fault}." for step, _, fault in faults])
        if self.instance.pk and (in_use := steps_in_use(self.instance)) and (refusal := in_use.fault(steps)):
            raise ValidationError(f"Route {self.instance}: {refusal}.")


class RouteStepInline(Inline):
    model = models.RouteStep
    formset = RouteStepFormSet


class NamedAdmin(ModelAdmin):
    search_fields = ["name"]


admin.site.register(models.Family, NamedAdmin)


class PlantSettingsForm(forms.ModelForm):
    class Meta:
        help_texts = {
            "frozen_hours": "For this long, a new run keeps the released plan's operations on their machines and in "
            "their order. 0 turns this off.",
            "breakdown_hours": "If a machine is down and no end is expected, a run assumes that it stays down for "
            "this much longer.",
        }


admin.site.register(models.PlantSettings, SingleAdmin, form=PlantSettingsForm)


@admin.register(models.TechnologyStep)
class TechnologyStepAdmin(NamedAdmin):
    list_display = ["name", "position"]
    list_editable = ["position"]


@admin.register(models.MachineGroup)
class MachineGroupAdmin(NamedAdmin):
    list_display = ["name", "first_step", "last_step", "machine_count"]
    list_filter = ["first_step"]
    list_select_related = ["first_step", "last_step"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).annotate(machine_count=Count("machines")).order_by("name")

    @admin.display(description="machines", ordering="machine_count")
    def machine_count(self, group: Any) -> int:
        return group.machine_count


@admin.register(models.Machine)
class MachineAdmin(NamedAdmin):
    list_display = ["name", "group", "calendar", "current_product", "available_from", "components"]
    list_filter = ["group", "calendar"]
    list_select_related = ["group", "calendar", "current_product"]
    search_fields = ["name", "group__name"]
    autocomplete_fields = ["current_product"]
    inlines = [ClosureInline, RateInline, ChangeoverInline]
    save_on_top = save_as = True


@admin.register(models.Product)
class ProductAdmin(NamedAdmin):
    list_display = ["name", "family", "pallet_size", "components"]
    list_filter = ["family"]
    list_select_related = ["family"]
    search_fields = ["name", "family__name", "components"]
    inlines = [ProductRouteInline, RateInline]
    save_on_top = save_as = True


@admin.register(models.Rate)
class RateAdmin(ModelAdmin):
    list_display = ["machine", "product", amount("units_per_hour"), amount("minutes_per_unit"), amount("setup_minutes")]
    list_filter = ["machine__group", "product__family"]
    search_fields = ["machine__name", "product__name"]
    autocomplete_fields = RateInline.autocomplete_fields
    ordering = ["machine__name", "product__name"]


@admin.register(models.Changeover)
class ChangeoverAdmin(ModelAdmin):
    list_display = ["machine", *ChangeoverInline.autocomplete_fields, amount("minutes")]
    list_filter = ["machine__group"]
    autocomplete_fields = list_select_related = ["machine", *ChangeoverInline.autocomplete_fields]
    search_fields = [f"{field}__name" for field in autocomplete_fields]
    ordering = ["machine__name"]


@admin.register(models.Route)
class RouteAdmin(NamedAdmin):
    list_display = ["name", "groups"]
    list_filter = ["steps__group"]
    inlines = [RouteStepInline]
    save_as = True

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).prefetch_related("steps__group")

    def groups(self, route: models.Route) -> str:
        return " → ".join(step.group.name for step in route.steps.all())


@admin.register(models.ProductRoute)
class ProductRouteAdmin(ModelAdmin):
    list_display = ["product", "route", "valid_from", ending("valid_to", "valid to")]
    list_filter = ["route"]
    search_fields = ["product__name", "route__name"]
    autocomplete_fields = ["product", "route"]
    ordering = ["product__name", "route__name"]


class CalendarForm(forms.ModelForm):
    holidays = forms.ChoiceField(
        label="Add the public holidays of",
        choices=lambda: [("", "No country"), *places()],
        required=False,
        help_text="Saving adds them to the closures below, for this year and the next two.",
    )


@admin.register(models.Calendar)
class CalendarAdmin(NamedAdmin):
    form = CalendarForm
    list_display = ["name", "working_time"]
    inlines = [ShiftInline, ClosureInline]
    save_as = True

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).prefetch_related("shifts")

    def save_related(self, request: HttpRequest, form: Any, *arguments: Any, **options: Any) -> None:
        super().save_related(request, form, *arguments, **options)
        if place := form.cleaned_data["holidays"]:
            self.message_user(request, f"Added {counted(add_public_holidays(form.instance, place), 'public holiday')}.")

    def working_time(self, calendar: models.Calendar) -> str:
        return "; ".join(map(str, calendar.shifts.all())) or "None: add a shift"


@admin.register(models.Closure)
class ClosureAdmin(ModelAdmin):
    list_display = ["start", ending("end", "to"), "calendar", "machine", "reason"]
    list_filter = ["calendar", "machine__group"]
    list_select_related = ["calendar", "machine"]
    search_fields = ["reason", "machine__name", "calendar__name"]
    autocomplete_fields = ["machine"]
