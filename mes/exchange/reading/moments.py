"""Converts a written date to a moment in the plant's time zone, allowing for clock changes."""

from datetime import date, datetime, time, timedelta

from django.utils import timezone

from mes.common.clock_changes import clock_shift
from mes.common.wording import duration

_LAST_DAY = date(9998, 12, 31)  # 9999-12-31 means "for ever" in many systems, and has no next day


def as_moment(value: date, at_day_end: bool) -> datetime:
    """Converts to an aware datetime, in the plant's zone unless the value has an offset.

    A date alone means the start of the day or, with `at_day_end`, its end. A time that the clocks skip is moved later
    by the length of the skip.
    """
    if not isinstance(value, datetime):
        value = datetime.combine(min(value, _LAST_DAY) + timedelta(days=at_day_end), time())
    if value.year == 9999:
        value = value.replace(year=9998, day=1)
    if value.microsecond:
        value = (value + timedelta(milliseconds=500)).replace(microsecond=0)
    if timezone.is_aware(value):
        return value
    return timezone.make_aware(value + max(clock_shift(value), timedelta(0)))


def is_midnight(value: date) -> bool:
    return isinstance(value, datetime) and value.time() == time()


def shift_at(value: date) -> timedelta:
    """Returns the `clock_shift` at a written time. It is zero for a date alone, or a time with an offset."""
    return clock_shift(value) if isinstance(value, datetime) and timezone.is_naive(value) else timedelta(0)


def skip_in_words(written: date, skipped: timedelta) -> str:
    """Returns a note on how a time that the clocks skip was read."""
    return (
        f"The clocks skip {written:%H:%M} on {written.day} {written:%B %Y}, as they go forward by {duration(skipped)},"
        f" so it was read as {written + skipped:%H:%M}."
    )
