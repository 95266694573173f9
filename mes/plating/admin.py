from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest

from mes.common.wording import counted
from mes.plant.admin_parts import Inline, ModelAdmin, RowsFormSet
from mes.plating import models
from mes.plating.models.recipes import recipe_faults


class TankInline(Inline):
    model = models.Tank
    formset: Any = forms.BaseInlineFormSet  # recipes point to tanks, so those are updated in place, not recreated


class TravelTimeInline(Inline):
    model = models.TravelTime


@admin.register(models.Line)
class LineAdmin(ModelAdmin):
    list_display = ["name", "load_seconds", "unload_seconds"]
    search_fields = ["name", "tanks__name"]
    inlines = [TankInline, TravelTimeInline]


class RecipeStepFormSet(RowsFormSet):
    def clean(self) -> None:
        super().clean()
        if any(self.errors):
            return
        steps = sorted((form.instance for form in self.kept_forms()), key=lambda step: step.number)
        if not steps:
            raise ValidationError("A recipe needs at least one step.")
        for _, _, fault in recipe_faults(steps):
            raise ValidationError(f"Recipe {self.instance} cannot work: {fault}.")


class RecipeStepInline(Inline):
    model = models.RecipeStep
    formset = RecipeStepFormSet


@admin.register(models.Recipe)
class RecipeAdmin(ModelAdmin):
    search_fields = ["name"]
    list_filter = ["steps__tank__line"]
    inlines = [RecipeStepInline]
    save_as = True


class LoadForm(forms.ModelForm):
    class Meta:
        labels = {"release": "Earliest start"}


@admin.register(models.Load)
class LoadAdmin(ModelAdmin):
    form = LoadForm
    list_display = ["name", "recipe", "earliest_start", "status"]
    list_filter = ["status", "recipe"]
    list_select_related = ["recipe"]
    search_fields = ["name", "recipe__name"]
    actions = ["mark_done"]

    @admin.display(ordering="release")
    def earliest_start(self, load: models.Load) -> datetime | None:
        return load.release

    @admin.action(description="Mark the selected loads as done")
    def mark_done(self, request: HttpRequest, loads: QuerySet[models.Load]) -> None:
        waiting = list(loads.filter(status=models.Load.Status.WAITING))
        for load in waiting:
            load.status = models.Load.Status.DONE
            load.save()
        self.message_user(request, f"{counted(len(waiting), 'load')} marked as done.")
