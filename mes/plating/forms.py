from django import forms

from mes.runs.forms import start_field, time_limit_field
from scheduler.methods import LINE_METHODS


class LineRunForm(forms.Form):
    method = forms.ChoiceField(choices=[(name, method.title) for name, method in LINE_METHODS.items()], initial="auto")
    time_limit = time_limit_field()
    start = start_field()
