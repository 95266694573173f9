"""Machines, with their groups, rates and changeovers."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest

from mes.plant import models
from mes.plant.admin.closures import ClosureInline
from mes.plant.admin.needs import WithNeedsAdmin
from mes.plant.admin_parts import FoldingInline, Inline, ModelAdmin, NamedAdmin, RowsFormSet, amount
from mes.plant.machine_kinds import follow_kind, kind_fault

_SETTINGS = ["from_setting", "to_setting"]


class RateInline(Inline):
    model = models.Rate
    autocomplete_fields = ["machine", "product"]


class ChangeoverFormSet(RowsFormSet):
    folded = _SETTINGS


class ChangeoverInline(FoldingInline):
    model = models.Changeover
    formset = ChangeoverFormSet
    autocomplete_fields = ["from_product", "to_product", "from_family", "to_family"]
    classes = ["collapse"]
    unfold_label = "Show changeovers between settings"


@admin.register(models.TechnologyStep)
class TechnologyStepAdmin(NamedAdmin):
    list_display = ["name", "position"]
    list_editable = ["position"]


@admin.register(models.MachineGroup)
class MachineGroupAdmin(WithNeedsAdmin):
    need_field = "group"
    list_display = ["name", "first_step", "last_step", "machine_count"]
    list_filter = ["first_step"]
    list_select_related = ["first_step", "last_step"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).annotate(machine_count=Count("machines")).order_by("name")

    @admin.display(description="machines", ordering="machine_count")
    def machine_count(self, group: Any) -> int:
        return group.machine_count


class MachineForm(forms.ModelForm):
    kind = forms.ChoiceField(choices=models.Machine.Kind.choices, initial=models.Machine.Kind.SINGLE, required=False)

    def clean_kind(self) -> str:
        kind = self.cleaned_data["kind"] or self.instance.kind
        if kind != self.instance.kind and (fault := kind_fault(self.instance, kind)):
            raise forms.ValidationError(fault)
        return kind

    def clean_capacity(self) -> Any:
        """Drops the capacity of a machine that is not a batch machine, since its page does not show it."""
        return self.cleaned_data["capacity"] if self.cleaned_data.get("kind") == models.Machine.Kind.BATCH else None


@admin.register(models.Machine)
class MachineAdmin(WithNeedsAdmin):
    need_field = "machine"
    form = MachineForm
    list_display = ["name", "group", "kind", "capacity", "calendar", "current_product", "available_from", "components"]
    listed_if = {"kind": ~Q(kind=models.Machine.Kind.SINGLE), "capacity": Q(kind=models.Machine.Kind.BATCH)}
    list_filter = ["group", "calendar"]
    list_select_related = ["group", "calendar", "current_product"]
    search_fields = ["name", "group__name"]
    autocomplete_fields = ["current_product"]
    folded = {"Kind of machine": ["kind", "capacity"]}
    inlines = [ClosureInline, RateInline, ChangeoverInline]
    save_on_top = save_as = True

    def needs_of(self, row: models.Machine) -> QuerySet[models.Need]:
        return models.Need.objects.filter(Q(machine=row) | Q(group=row.group_id))

    def save_model(self, request: HttpRequest, obj: models.Machine, form: Any, change: bool) -> None:
        obj.is_stand_in = False
        super().save_model(request, obj, form, change)
        if "kind" in form.changed_data:
            follow_kind(obj)


@admin.register(models.Rate)
class RateAdmin(ModelAdmin):
    list_display = ["machine", "product", amount("units_per_hour"), amount("minutes_per_unit"), amount("setup_minutes")]
    list_filter = ["machine__group", "product__family"]
    search_fields = ["machine__name", "product__name"]
    autocomplete_fields = RateInline.autocomplete_fields
    ordering = ["machine__name", "product__name"]


@admin.register(models.Changeover)
class ChangeoverAdmin(ModelAdmin):
    list_display = ["machine", *ChangeoverInline.autocomplete_fields, *_SETTINGS, amount("minutes")]
    listed_if = dict.fromkeys(_SETTINGS, ~Q(from_setting=""))
    list_filter = ["machine__group"]
    autocomplete_fields = list_select_related = ["machine", *ChangeoverInline.autocomplete_fields]
    search_fields = [*(f"{field}__name" for field in autocomplete_fields), *_SETTINGS]
    folded = {"Between two settings": _SETTINGS}
    ordering = ["machine__name"]
