from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from mes.common.wording import counted
from mes.plant import models
from mes.plant.admin.closures import ClosureInline
from mes.plant.admin_parts import Inline, NamedAdmin
from mes.plant.public_holidays import add_public_holidays, places


class ShiftInline(Inline):
    model = models.Shift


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
