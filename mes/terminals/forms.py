from django import forms

from mes.floor.models import MOST_UNITS, REASON_LENGTH
from mes.orders.models import Pallet


class BeginForm(forms.Form):
    pallet = forms.ModelChoiceField(
        Pallet.objects.select_related("order"), error_messages={"invalid_choice": "That pallet is gone."}
    )
    step = forms.IntegerField(min_value=1, max_value=32_000)


class CountForm(forms.Form):
    good = forms.IntegerField(min_value=0, max_value=MOST_UNITS, required=False)
    so_far = forms.IntegerField(min_value=0, max_value=MOST_UNITS, required=False)
    scrap = forms.IntegerField(min_value=0, max_value=MOST_UNITS, required=False)
    reason = forms.CharField(max_length=REASON_LENGTH, required=False)


class DownForm(forms.Form):
    reason = forms.CharField(max_length=REASON_LENGTH, error_messages={"required": "Choose why the machine is down."})
    hours = forms.FloatField(min_value=0, max_value=24 * 365, required=False)
    token = forms.UUIDField()
