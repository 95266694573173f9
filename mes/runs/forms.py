"""Form fields shared by runs of the plant and of plating lines."""

from django import forms

from mes.common.forms import PlantTimeField
from mes.runs.models import MOST_SECONDS


def time_limit_field() -> forms.Field:
    return forms.FloatField(
        label="Time limit in seconds",
        min_value=0,
        max_value=MOST_SECONDS,
        initial=10,
        help_text="A method may finish sooner. You can stop it at any time and keep its best plan.",
    )


def start_field() -> forms.Field:
    return PlantTimeField(label="Plan from", required=False, help_text="Leave empty to plan from now.")
