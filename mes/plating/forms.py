from django import forms

from mes.planning.forms.runs import RunForm
from scheduler.methods import LINE_METHODS


class LineRunForm(forms.Form):
    method = forms.ChoiceField(choices=[(name, method.title) for name, method in LINE_METHODS.items()], initial="auto")
    time_limit = RunForm.base_fields["time_limit"]
    start = RunForm.base_fields["start"]
