"""Converts between the plant's clock, Unix time and seconds from a start."""

from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache

from django.utils import timezone

YEARS = range(1970, 2200)
"""The plausible years. A time outside them is taken for a typing mistake."""
WRONG_YEAR = f"The year must be from {YEARS.start} to {YEARS.stop - 1}."
DAY = 86400
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def seconds_after(start: datetime, moment: datetime) -> int:
    """Returns the real seconds from `start` to `moment`. Plain subtraction would ignore clock changes."""
    return round(moment.timestamp() - start.timestamp())


def moment_at(start: datetime, seconds: int) -> datetime:
    return start.astimezone(UTC) + timedelta(seconds=seconds)


def this_minute() -> datetime:
    return timezone.now().replace(second=0, microsecond=0)


def unix(moment: datetime) -> int:
    return round(moment.timestamp())


def from_unix(seconds: int) -> datetime:
    return _EPOCH + timedelta(seconds=seconds)


def when(day: date, clock: time) -> datetime:
    """Returns the first moment at which the plant's clocks show this time. If they skip it, the first one after."""
    return _when(day, clock, timezone.get_default_timezone())


@lru_cache(maxsize=20_000)
def _when(day: date, clock: time, zone: tzinfo) -> datetime:
    local = datetime.combine(day, clock, zone)
    while local.astimezone(UTC).astimezone(zone).time() != local.time():
        local += timedelta(minutes=1)
    return local
