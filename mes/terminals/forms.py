from django import forms

from mes.common.forms import whole_number
from mes.common.quantities import QuantityInput
from mes.floor.load_taps import Member
from mes.floor.models import REASON_LENGTH
from mes.orders.models import Pallet

_HIGHEST_STEP = 2**31 - 1


def whole_numbers(text: str) -> list[int]:
    """Reads numbers with spaces between them, and skips anything else."""
    return [number for number in map(whole_number, text.split()) if number is not None]


class BeginForm(forms.Form):
    pallet = forms.ModelChoiceField(
        Pallet.objects.select_related("order"), error_messages={"invalid_choice": "That pallet is gone."}
    )
    step = forms.IntegerField(min_value=0, max_value=_HIGHEST_STEP)


class LoadForm(forms.Form):
    """Each of the `members` is a pallet's id and a step's number, with a space between them."""

    members = forms.Field(required=False, widget=forms.MultipleHiddenInput)

    def clean_members(self) -> list[Member]:
        pairs = [whole_numbers(text) for text in self.cleaned_data["members"]]
        pallets = Pallet.objects.select_related("order__product").in_bulk([pair[0] for pair in pairs if pair])
        if any(len(pair) != 2 or pair[0] not in pallets or pair[1] > _HIGHEST_STEP for pair in pairs):
            raise forms.ValidationError("A pallet of that load is gone.")
        return [Member(pallets[pk].order, pallets[pk].number, step) for pk, step in pairs]


class CountForm(forms.Form):
    good = QuantityInput(required=False)
    so_far = QuantityInput(required=False)
    scrap = QuantityInput(required=False)
    reason = forms.CharField(max_length=REASON_LENGTH, required=False)


class DownForm(forms.Form):
    reason = forms.CharField(max_length=REASON_LENGTH, error_messages={"required": "Choose why the machine is down."})
    hours = forms.FloatField(min_value=0, max_value=24 * 365, required=False)
    token = forms.UUIDField()
