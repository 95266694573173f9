"""Fields and helpers that forms and views share."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any, TypeVar

from django import forms
from django.db.models import Model, QuerySet
from django.http import HttpRequest

from mes.common.clock_changes import BoundMoment, moments_of, parse_time
from mes.common.locks import writing
from mes.common.times import WRONG_YEAR, YEARS, when

M = TypeVar("M", bound=Model)


class DateTimePickerField(forms.DateTimeField):
    """A date and time field with the browser's own picker, so that day and month cannot be confused."""

    bound_field_class = BoundMoment

    def __init__(self, has_seconds: bool = True, **options: Any) -> None:
        attributes = {"type": "datetime-local", "step": "any" if has_seconds else 60}
        widget = forms.DateTimeInput(attributes, "%Y-%m-%dT%H:%M:%S" if has_seconds else "%Y-%m-%dT%H:%M")
        options |= {"widget": widget, "input_formats": ["%Y-%m-%dT%H:%M"]}
        super().__init__(**options)

    def to_python(self, value: Any) -> Any:
        try:
            time = parse_time(value)
            return _only_moment(time) if time and time.tzinfo is None else super().to_python(value)
        except OverflowError:
            raise forms.ValidationError(self.error_messages["invalid"]) from None


def _only_moment(clock: datetime) -> datetime:
    """Converts a wall-clock time to a moment. Raises `ValidationError` if the clocks skip or repeat it."""
    moments = moments_of(clock)
    if not moments:
        after = when(clock.date(), clock.time().replace(second=0, microsecond=0))
        raise forms.ValidationError(f"There is no {clock:%H:%M} on that day: the clocks go forward to {after:%H:%M}.")
    if len(moments) > 1:
        raise forms.ValidationError(f"{clock:%H:%M} comes twice on that day, because the clocks go back. Choose which.")
    return moments[0]


def validate_year(time: date) -> None:
    if time.year not in YEARS:
        raise forms.ValidationError(WRONG_YEAR)


class PlantTimeField(DateTimePickerField):
    """A time at which work is planned or done. Implausible years are refused."""

    default_validators = [validate_year]

    def __init__(self, has_seconds: bool = False, **options: Any) -> None:
        super().__init__(has_seconds, **options)


def whole_number(text: str, most_digits: int = 15) -> int | None:
    """Parses an id or a number from a URL or a button. Returns None unless it is all digits and short enough."""
    return int(text) if text.isdecimal() and len(text) <= most_digits else None


def first_error(form: forms.BaseForm) -> str:
    """Returns a form's first error with its field's label, for views that do not show the form again."""
    name, errors = next(iter(form.errors.items()))
    return f"{form[name].label}: {errors[0]}"


@contextmanager
def editing(request: HttpRequest, model: type[M]) -> Iterator[QuerySet[M]]:
    """Yields the model's rows for a form view, locked for update if the request is a POST.

    Just showing the form takes no lock, because on SQLite that would have to wait for a running import.
    """
    if request.method != "POST":
        yield model._default_manager.all()
        return
    with writing():
        yield model._default_manager.select_for_update()
