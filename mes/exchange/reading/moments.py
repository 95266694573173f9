"""A date as it is written, to a moment in the plant's time zone, whose clocks may skip or repeat an hour."""

from datetime import date, datetime, time, timedelta

from django.utils import timezone

from mes.wording import duration

_LAST_DAY = date(9998, 12, 31)  # 9999-12-31 is many a system's "for ever", and has no next day


def as_moment(value: date, at_day_end: bool) -> datetime:
    """Without an offset it is the plant's time. A date alone is the day's start, or with `at_day_end` its end.

    A time that the clocks skip is read as if they had not yet changed, so it comes out that much later.
    """
    if not isinstance(value, datetime):
        value = datetime.combine(min(value, _LAST_DAY) + timedelta(days=at_day_end), time())
    if value.year == 9999:
        value = value.replace(year=9998, day=1)
    if value.microsecond:
        value = (value + timedelta(milliseconds=500)).replace(microsecond=0)
    if timezone.is_aware(value):
        return value
    return timezone.make_aware(value + max(_shift(value), timedelta(0)))


def is_midnight(value: date) -> bool:
    return isinstance(value, datetime) and value.time() == time()


def is_repeated(value: date) -> bool:
    """Whether it has no offset and the clock shows it twice."""
    return isinstance(value, datetime) and timezone.is_naive(value) and _shift(value) < timedelta(0)


def skip_in_words(value: date) -> str:
    """If it has no offset and the clocks skip it, says how it was read. Otherwise empty."""
    if not isinstance(value, datetime) or timezone.is_aware(value) or (skipped := _shift(value)) <= timedelta(0):
        return ""
    return (
        f"The clocks skip {value:%H:%M} on {value.day} {value:%B %Y}, as they go forward by {duration(skipped)},"
        f" so it was read as {value + skipped:%H:%M}."
    )


def _shift(value: datetime) -> timedelta:
    """How far the clocks go forward, if they change over that time."""
    zone = timezone.get_current_timezone()
    before, after = (zone.utcoffset(value.replace(fold=fold)) or timedelta(0) for fold in (0, 1))
    return after - before
