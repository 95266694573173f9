from datetime import date, timedelta
from typing import Any

from django import forms
from django.db.models import Max, Min
from django.utils import timezone

from mes.common.forms import DateTimePickerField, PlantTimeField, validate_year
from mes.common.quantities import MOST_UNITS, QuantityInput
from mes.floor.models import REASON_LENGTH, Downtime, Report
from mes.floor.showing import takes_decimals
from mes.plant.models import Machine

_LONGEST_PERIOD = 366
_WEEK = timedelta(days=6)  # from its first day to its last


def _why() -> forms.Field:
    return forms.CharField(label="Why it changes", max_length=500, help_text="Kept in the history, with your name.")


class CorrectionForm(forms.Form):
    machine = forms.ModelChoiceField(Machine.objects.all(), empty_label=None)
    setup_start = PlantTimeField(has_seconds=True, required=False)
    start = PlantTimeField(has_seconds=True, required=False)
    end = PlantTimeField(has_seconds=True, required=False, help_text="Leave empty while it runs.")
    good = QuantityInput(required=False)
    scrap = QuantityInput(required=False)
    reason = forms.CharField(label="Scrap reason", max_length=REASON_LENGTH, required=False)
    why = _why()

    def __init__(self, report: Report, data: Any) -> None:
        super().__init__(data, initial={name: getattr(report, name) for name in self.base_fields if name != "why"})
        self.has_started = report.start is not None
        for name in () if takes_decimals(report) else ("good", "scrap"):
            self.fields[name] = forms.IntegerField(min_value=0, max_value=MOST_UNITS, required=False)

    def clean(self) -> None:
        needed = "start" if self.has_started else "setup_start"
        if not self.errors and not self.cleaned_data[needed] and not self.cleaned_data["start"]:
            self.add_error(needed, "This is needed. If the step never began, withdraw the report.")


class DowntimeForm(forms.ModelForm):
    why = _why()

    class Meta:
        model = Downtime
        fields = ["start", "end", "expected_end", "reason", "is_withdrawn"]
        labels = {"is_withdrawn": "Withdrawn: the machine was not down"}
        field_classes = dict.fromkeys(["start", "end", "expected_end"], DateTimePickerField)


def _day(label: str) -> forms.Field:
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    return forms.DateField(label=label, required=False, widget=widget, validators=[validate_year])


class PeriodForm(forms.Form):
    first = _day("From")
    last = _day("To")
    machine = forms.ModelChoiceField(Machine.objects.all(), required=False, empty_label="All")

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and not 0 <= (last - first).days < _LONGEST_PERIOD:
            raise forms.ValidationError("The period must end after it begins, and be no longer than a year.")

    def days(self) -> tuple[date, date]:
        """Returns the first and last day.

        The default is the week up to the latest report, starting no sooner than the earliest.
        """
        first, last = (self.cleaned_data["first"], self.cleaned_data["last"]) if self.is_valid() else (None, None)
        if first:
            return first, last or first + _WEEK
        known = Report.objects.begun().aggregate(first=Min("start"), last=Max("start"))
        last = last or timezone.localdate(known["last"])
        return min(last, max(last - _WEEK, timezone.localdate(known["first"]))), last
