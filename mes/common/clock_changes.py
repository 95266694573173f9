"""Times on the two nights a year when the clocks skip an hour or repeat one, and how a form takes them."""

from datetime import datetime, timedelta, timezone
from typing import Any

from django import forms
from django.utils.dateparse import parse_datetime
from django.utils.safestring import SafeString
from django.utils.timezone import get_current_timezone, is_aware, localtime


def moments_of(clock: datetime) -> list[datetime]:
    """The moments at which the plant's clocks show this time: none if they skip it, and two if they repeat it.

    Each has a fixed offset, because Python compares two times of one zone by the clock alone.
    """
    first, second = _offsets(clock)
    offsets = [] if first < second else dict.fromkeys((first, second))
    return [clock.replace(tzinfo=timezone(offset), fold=0) for offset in offsets]


def clock_shift(clock: datetime) -> timedelta:
    """How far the plant's clocks go forward over this time: more than zero if they skip it, less if they repeat it."""
    before, after = _offsets(clock)
    return after - before


def _offsets(clock: datetime) -> tuple[timedelta, timedelta]:
    """From UTC, before and after any change of the clocks over this time."""
    zone = get_current_timezone()
    before, after = (clock.replace(tzinfo=zone, fold=fold).utcoffset() or timedelta(0) for fold in (0, 1))
    return before, after


def parse_time(value: object) -> datetime | None:
    """From ISO 8601, with an offset only if the value has one. None if it is not a time."""
    try:
        return value if isinstance(value, datetime) else parse_datetime(str(value).strip())
    except ValueError:
        return None


class BoundMoment(forms.BoundField):
    """A browser's picker has no offset. So beside a time in the repeated hour, a list says which of the two it is."""

    @property
    def data(self) -> Any:
        """Without a choice, a stored time in the repeated hour stays on its side of the change."""
        both = _both_moments(typed := super().data)
        chosen = self.form.data.get(self._choice_name)
        if chosen is None and both and (stored := _both_moments(self.initial)) and stored[0].date() == both[0].date():
            chosen = _side(self.initial)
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
        return picker + choice.render(self._choice_name, _side(value))

    @property
    def _choice_name(self) -> str:
        return f"{self.html_name}_fold"


def _both_moments(value: object) -> list[datetime]:
    """Empty unless the value is in a repeated hour."""
    time = parse_time(value)
    if time is None or not 1 < time.year < 9999:  # the first and last years cannot change their zone
        return []
    moments = moments_of(localtime(time) if is_aware(time) else time)
    return moments if len(moments) == 2 else []


def _side(value: object) -> str:
    """As the list has it: "0" before the change, "1" after it, and empty if the value has no offset."""
    time = parse_time(value)
    return str(localtime(time).fold) if time and is_aware(time) else ""
