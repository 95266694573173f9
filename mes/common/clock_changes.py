"""Handles daylight saving time: the hour that the clocks skip in spring, and the one that they repeat in autumn."""

from datetime import datetime, timedelta, timezone
from typing import Any

from django import forms
from django.utils.dateparse import parse_datetime
from django.utils.safestring import SafeString
from django.utils.timezone import get_current_timezone, is_aware, localtime


def moments_of(clock: datetime) -> list[datetime]:
    """Returns the moments at which the plant's clocks show this time: none if it is skipped, two if it is repeated.

    Each has a fixed UTC offset, because Python compares two times of the same zone by their wall-clock values alone.
    """
    first, second = _offsets(clock)
    offsets = [] if first < second else dict.fromkeys((first, second))
    return [clock.replace(tzinfo=timezone(offset), fold=0) for offset in offsets]


def clock_shift(clock: datetime) -> timedelta:
    """Returns the clock change that affects this time: positive if it is skipped, negative if repeated, else zero."""
    before, after = _offsets(clock)
    return after - before


def _offsets(clock: datetime) -> tuple[timedelta, timedelta]:
    """Returns the UTC offsets before and after a clock change at this time. Usually they are equal."""
    zone = get_current_timezone()
    before, after = (clock.replace(tzinfo=zone, fold=fold).utcoffset() or timedelta(0) for fold in (0, 1))
    return before, after


def parse_time(value: object) -> datetime | None:
    """Parses an ISO 8601 time, which is naive unless it states an offset. Returns None if it is not a time."""
    try:
        return value if isinstance(value, datetime) else parse_datetime(str(value).strip())
    except ValueError:
        return None


class BoundMoment(forms.BoundField):
    """A form's date and time field that asks which of the two is meant when a time is in the repeated hour.

    A browser's date picker sends no UTC offset, so a drop-down list is shown beside it.
    """

    @property
    def data(self) -> Any:
        """The submitted time. If no choice was sent for the repeated hour, the stored time's choice is kept."""
        both = _both_moments(typed := super().data)
        chosen = self.form.data.get(self._choice_name)
        if chosen is None and both and (stored := _both_moments(self.initial)) and stored[0].date() == both[0].date():
            chosen = _fold_choice(self.initial)
        return both[int(chosen)] if both and chosen in ("0", "1") else typed

    def as_widget(self, *arguments: Any, **options: Any) -> SafeString:
        picker = super().as_widget(*arguments, **options)
        value = self.data if self.form.is_bound else self.initial
        if not (both := _both_moments(value)):
            return picker
        choices = [
            ("", "Choose one"),
            ("0", f"Before the clocks go back ({both[0].tzname()})"),
            ("1", f"After the clocks go back ({both[1].tzname()})"),
        ]
        choice = forms.Select({"aria-label": f"{self.label}: before or after the clocks go back"}, choices)
        return picker + choice.render(self._choice_name, _fold_choice(value))

    @property
    def _choice_name(self) -> str:
        return f"{self.html_name}_fold"


def _both_moments(value: object) -> list[datetime]:
    """Returns both possible moments of a time in the repeated hour, and an empty list for any other value."""
    time = parse_time(value)
    if time is None or not 1 < time.year < 9999:  # converting the zone could overflow in these years
        return []
    moments = moments_of(localtime(time) if is_aware(time) else time)
    return moments if len(moments) == 2 else []


def _fold_choice(value: object) -> str:
    """Returns the drop-down's value for a time: "0" before the clocks go back, "1" after, "" if it has no offset."""
    time = parse_time(value)
    return str(localtime(time).fold) if time and is_aware(time) else ""
