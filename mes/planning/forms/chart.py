from datetime import datetime
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils import timezone

from mes.common.times import YEARS, unix
from mes.planning.analysis.uses import resource_kinds
from mes.planning.chart.resources import USUAL_LANES
from mes.planning.chart.view import View
from mes.planning.models import Plan


class WallClockField(forms.Field):
    """Reads a time on the chart's axis as a Unix time. It accepts the hours that a clock change skips or repeats."""

    def to_python(self, value: Any) -> int | None:
        if not value:
            return None
        try:
            time = datetime.fromisoformat(value)
        except ValueError:
            raise forms.ValidationError("Enter a valid date and time.") from None
        time = min(max(time.replace(tzinfo=None), datetime(YEARS.start, 1, 1)), datetime(YEARS.stop + 100, 1, 1))
        return unix(timezone.make_aware(time))


class ViewForm(forms.Form):
    """The chart's controls. An invalid value, as in a hand-edited address, is ignored."""

    by = forms.ChoiceField(label="Rows", choices=[("machine", "By machine"), ("order", "By order")], required=False)
    colour = forms.ChoiceField(
        choices=[(name, f"By {name}") for name in ("lateness", "product", "family")], required=False
    )
    group = forms.ChoiceField(label="Machines", required=False)
    q = forms.CharField(
        label="Search", required=False, widget=forms.SearchInput({"placeholder": "Order, product or step"})
    )
    late = forms.BooleanField(label="Late orders", required=False)
    first = WallClockField(required=False)
    last = WallClockField(required=False)
    pixels = forms.IntegerField(min_value=50, max_value=8000, required=False)
    rows = forms.IntegerField(min_value=1, required=False)
    selected = forms.CharField(required=False, strip=False)
    load = forms.BooleanField(required=False)
    resource = forms.CharField(required=False, strip=False)
    at = WallClockField(required=False)
    lanes = forms.ChoiceField(label="Lanes", required=False, widget=forms.Select({"form": "view"}))

    def __init__(self, plan: Plan, query: QueryDict) -> None:
        super().__init__(query, auto_id="view_%s")
        groups = dict.fromkeys(plan.machines.values_list("group", flat=True))
        self.fields["group"].choices = [("", "All groups"), *((name, name) for name in groups)]  # type: ignore[attr-defined]
        if kinds := resource_kinds(plan):
            self.fields["lanes"].choices = _lane_choices(kinds, plan.resources.count())  # type: ignore[attr-defined]
        else:
            del self.fields["lanes"]

    def view(self) -> View:
        self.is_valid()
        return View(**{name: value for name, value in self.cleaned_data.items() if value not in (None, "")})


def _lane_choices(kinds: str, count: int) -> list[tuple[str, str]]:
    hidden = ("none", f"Hide {kinds}")
    if count <= USUAL_LANES:
        return [("busiest", f"Show {kinds}"), hidden]
    return [("busiest", f"{USUAL_LANES} busiest {kinds}"), ("all", f"All {count:,} {kinds}"), hidden]


class SelectionForm(forms.Form):
    selected = forms.CharField(strip=False)
    whole_lot = forms.BooleanField(required=False)
    whole_load = forms.BooleanField(required=False)

    def clean_whole_lot(self) -> bool:
        """Accepts the field's name in the first release too."""
        return self.cleaned_data["whole_lot"] or self.fields["whole_lot"].clean(self.data.get("whole_batch"))


class MoveForm(SelectionForm):
    """A move. `start` is the selected operation's new start. Its whole lot or load may move with it."""

    machine = forms.CharField(strip=False)
    start = WallClockField()
    tolerance = forms.IntegerField(min_value=0, max_value=10**9, required=False)
