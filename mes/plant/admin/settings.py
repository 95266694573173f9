from django import forms
from django.contrib import admin

from mes.plant import models
from mes.plant.admin_parts import SingleAdmin


class PlantSettingsForm(forms.ModelForm):
    class Meta:
        help_texts = {
            "frozen_hours": "For this long, a new run keeps the released plan's operations on their machines and in "
            "their order. 0 turns this off.",
            "breakdown_hours": "If a machine is down and no end is expected, a run assumes that it stays down for "
            "this much longer.",
        }


admin.site.register(models.PlantSettings, SingleAdmin, form=PlantSettingsForm)
