"""Holidays, maintenance and absences."""

from datetime import time, timedelta
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest, HttpResponseRedirect
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html_join

from mes.common.times import when
from mes.plant.admin_parts import Inline, ModelAdmin, ending
from mes.plant.models import Closure, Crew, Tool

PERIOD = ("start", "end", "reason")
_RESOURCES: dict[str, type[Crew | Tool]] = {"crew": Crew, "tool": Tool}
_DAYS_AHEAD = {"today": 0, "tomorrow": 1}


class ClosureInline(Inline):
    model = Closure
    fields = [*PERIOD]


class AbsenceForm(forms.ModelForm):
    """A closure of one crew or tool."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for name in self.fields.keys() & _RESOURCES:
            self.fields[name].required = True
        if "crew" in self.fields:
            self.fields["people"].help_text = "Each shift in the period has so many fewer. If empty, all are away."

    def _post_clean(self) -> None:
        """Applies the model's rules only to a complete form, since they may name fields that this one lacks."""
        if not self.errors:
            super()._post_clean()  # type: ignore[misc]


@admin.register(Closure)
class ClosureAdmin(ModelAdmin):
    """With `?crew=ID` or `?tool=ID`, a new closure is of that row. `&day=tomorrow` fills in the period."""

    list_display = ["start", ending("end", "to"), "calendar", "machine", "crew", "tool", "people", "reason"]
    listed_if = {name: Q((f"{name}__isnull", False)) for name in ("crew", "tool", "people")}
    list_filter = ["calendar", "machine__group", "crew", "tool"]
    list_select_related = ["calendar", "machine", "crew", "tool"]
    search_fields = ["reason", *(f"{field}__name" for field in list_select_related)]
    autocomplete_fields = ["machine"]

    def get_fields(self, request: HttpRequest, obj: Closure | None = None) -> Any:
        if resource := _resource_of(request, obj):
            return [resource, "people", *PERIOD]
        in_use = [name for name, model in _RESOURCES.items() if model.objects.exists()]
        return ["calendar", "machine", *in_use, *["people"] * bool(in_use), *PERIOD]

    def get_form(self, request: HttpRequest, obj: Closure | None = None, change: bool = False, **options: Any) -> Any:
        options["form"] = AbsenceForm if _resource_of(request, obj) else self.form
        return super().get_form(request, obj, change, **options)

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        initial: dict[str, Any] = super().get_changeform_initial_data(request)
        if (ahead := _DAYS_AHEAD.get(request.GET.get("day", ""))) is not None:
            day = timezone.localdate() + timedelta(days=ahead)
            initial |= {"start": when(day, time(0)), "end": when(day + timedelta(days=1), time(0)), "people": 1}
        return initial

    def response_post_save_add(self, request: HttpRequest, obj: Closure) -> HttpResponseRedirect:
        if resource := _resource_of(request, None):
            return HttpResponseRedirect(reverse(f"admin:plant_{resource}_changelist"))
        return super().response_post_save_add(request, obj)


def _resource_of(request: HttpRequest, closure: Closure | None) -> str | None:
    """Returns "crew" or "tool" if the stored closure, or the one that the query asks for, is of one."""
    return next((name for name in _RESOURCES if (getattr(closure, name) if closure else name in request.GET)), None)


def links_to_close(row: Crew | Tool) -> str:
    """Links to a new closure of the row for today and for tomorrow."""
    page = reverse("admin:plant_closure_add")
    links = ((page, row._meta.model_name, row.pk, day, day.title()) for day in _DAYS_AHEAD)
    return format_html_join(" · ", '<a href="{}?{}={}&amp;day={}">{}</a>', links)
