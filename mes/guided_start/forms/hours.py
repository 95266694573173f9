from datetime import time
from typing import Any

from django import forms

from mes.guided_start.forms.rows import Row
from mes.guided_start.hours import (
    ROUND_THE_CLOCK,
    USUAL_NAME,
    Hours,
    described_machines,
    hours_of,
    new_calendar,
    set_usual_hours,
    usual_calendar,
)
from mes.plant.models import Calendar
from mes.plant.public_holidays import add_public_holidays, places
from mes.plant.weekdays import format_days, parse_days

_SHIFTS, _ALWAYS = "shifts", "always"
_USUAL = Hours("Mon-Fri", time(8), time(16))


def _time_field(label: str) -> forms.TimeField:
    return forms.TimeField(
        label=label,
        widget=forms.TimeInput({"type": "time"}, "%H:%M"),
        error_messages={"required": "Give a time, such as 08:00."},
    )


class ShiftForm(Row, forms.Form):
    days = forms.TypedMultipleChoiceField(
        choices=[(day, format_days(frozenset([day]))) for day in range(7)],
        coerce=int,
        initial=sorted(parse_days(_USUAL.days)),
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Choose at least one day."},
    )
    start = _time_field("From")
    end = _time_field("To")

    prefilled = ("days",)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        del self.fields["days"].widget.attrs["aria-label"]  # each day has a label of its own


_Shifts = forms.formset_factory(ShiftForm, extra=0, can_delete=True)


class HoursForm(forms.Form):
    """Asks for shifts, or work round the clock. If it `offers_calendars`, a stored calendar may be chosen instead."""

    hours = forms.ChoiceField(widget=forms.RadioSelect, error_messages={"required": "Choose the working hours."})
    holidays = forms.ChoiceField(
        label="Add the public holidays of", choices=lambda: [("", "No country"), *places()], required=False
    )

    def __init__(self, data: Any, offers_calendars: bool = False, prefix: str | None = None) -> None:
        super().__init__(data, prefix=prefix)
        usual = usual_calendar()
        offered = Calendar.objects.prefetch_related("shifts") if offers_calendars else Calendar.objects.none()
        self._calendars = {str(calendar.pk): calendar for calendar in offered if calendar.shifts.all()}
        self.fields["hours"].choices = [  # type: ignore[attr-defined]
            *((pk, f"{each}: {'; '.join(map(str, each.shifts.all()))}") for pk, each in self._calendars.items()),
            (_SHIFTS, "Other days and shifts" if self._calendars else "These days and shifts"),
            (_ALWAYS, "Round the clock, every day"),
        ]
        stored = hours_of(usual) if usual else [ROUND_THE_CLOCK] * described_machines().exists()
        if usual and str(usual.pk) in self._calendars:
            self.initial = {"hours": str(usual.pk)}
        else:
            self.initial = {"hours": _ALWAYS if stored == [ROUND_THE_CLOCK] else _SHIFTS}
        shown = stored if stored and stored != [ROUND_THE_CLOCK] else [_USUAL]
        rows = [each._asdict() | {"days": sorted(parse_days(each.days))} for each in shown]
        self.shifts = _Shifts(data, prefix=self.add_prefix("shifts"), initial=rows)

    def offer_first(self, value: str, title: str) -> None:
        """Adds a choice of the caller's own, which is the default. No answer then stands for it too."""
        field: Any = self.fields["hours"]
        field.choices, field.required, self.initial = [(value, title), *field.choices], False, {"hours": value}

    def clean(self) -> None:
        if self.cleaned_data.get("hours") == _SHIFTS:
            if not self.shifts.is_valid():
                raise forms.ValidationError("A shift needs its days, its start and its end.")
            if not self.chosen_hours():
                raise forms.ValidationError("Add at least one shift, or choose round the clock.")

    def chosen_hours(self) -> list[Hours]:
        if self.cleaned_data["hours"] == _ALWAYS:
            return [ROUND_THE_CLOCK]
        rows = [form.cleaned_data for form in self.shifts if form.cleaned_data and not form.cleaned_data["DELETE"]]
        return [Hours(format_days(frozenset(row["days"])), row["start"], row["end"]) for row in rows]

    def save_calendar(self, name: str = USUAL_NAME) -> Calendar | None:
        """Returns the chosen calendar, or a new one with the shifts. Round the clock without holidays needs none."""
        choice = self.cleaned_data["hours"]
        is_new = choice == _SHIFTS or (choice == _ALWAYS and self.cleaned_data["holidays"])
        calendar = new_calendar(self.chosen_hours(), name) if is_new else self._calendars.get(choice)
        self._add_holidays(calendar)
        return calendar

    def save_usual_hours(self) -> None:
        self._add_holidays(set_usual_hours(self.chosen_hours(), bool(self.cleaned_data["holidays"])))

    def _add_holidays(self, calendar: Calendar | None) -> None:
        if calendar and self.cleaned_data["holidays"]:
            add_public_holidays(calendar, self.cleaned_data["holidays"])
