from datetime import datetime
from typing import Any

from django import forms
from django.utils import timezone

from mes.plant.working_time import YEARS, unix


class PlantTimeField(forms.DateTimeField):
    """The browser's own picker, for a year in which a plan can lie."""

    def __init__(self, **options: Any) -> None:
        super().__init__(widget=forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M"), **options)

    def validate(self, value: datetime | None) -> None:
        super().validate(value)
        if value and value.year not in YEARS:
            raise forms.ValidationError(f"The year must be from {YEARS.start} to {YEARS.stop - 1}.")

    def to_python(self, value: Any) -> datetime | None:
        try:
            return super().to_python(value)
        except OverflowError:
            raise forms.ValidationError(self.error_messages["invalid"]) from None


class WallClockField(forms.Field):
    """A place on the chart's axis, as a Unix time. It may well fall into an hour that the clocks skip or repeat."""

    def to_python(self, value: Any) -> int | None:
        if not value:
            return None
        try:
            time = datetime.fromisoformat(value)
        except ValueError:
            raise forms.ValidationError("Enter a valid date and time.") from None
        time = min(max(time.replace(tzinfo=None), datetime(YEARS.start, 1, 1)), datetime(YEARS.stop + 100, 1, 1))
        return unix(timezone.make_aware(time))
