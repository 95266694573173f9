from django import forms

from mes.common.quantities import QuantityInput
from mes.floor.models import REASON_LENGTH
from mes.orders.models import Pallet

_HIGHEST_STEP = 2**31 - 1


class BeginForm(forms.Form):
    pallet = forms.ModelChoiceField(
        Pallet.objects.select_related("order"), error_messages={"invalid_choice": "That pallet is gone."}
    )
    step = forms.IntegerField(min_value=0, max_value=_HIGHEST_STEP)


class CountForm(forms.Form):
    good = QuantityInput(required=False)
    so_far = QuantityInput(required=False)
    scrap = QuantityInput(required=False)
    reason = forms.CharField(max_length=REASON_LENGTH, required=False)


class DownForm(forms.Form):
    reason = forms.CharField(max_length=REASON_LENGTH, error_messages={"required": "Choose why the machine is down."})
    hours = forms.FloatField(min_value=0, max_value=24 * 365, required=False)
    token = forms.UUIDField()
