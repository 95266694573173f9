"""Adds a country's public holidays to a calendar, as closures."""

from collections.abc import Iterable
from datetime import datetime, time, timedelta
from functools import cache

from django.utils import timezone

from mes.plant.models import Calendar

YEARS_AHEAD = 2


@cache
def places() -> list[tuple[str, str]]:
    """Returns the codes and names of countries and regions, such as DE and DE-BY. The first call is slow."""
    import holidays
    from holidays.registry import COUNTRIES

    regions, found = holidays.list_supported_countries(include_aliases=False), []
    for module, (_, code, *_) in COUNTRIES.items():
        name = module.replace("_", " ").title()
        aliases = getattr(holidays, code).get_subdivision_aliases()
        found += [
            (code, name),
            *((f"{code}-{each}", f"{name}: {(aliases.get(each) or [each])[0]}") for each in regions[code]),
        ]
    return found


def add_public_holidays(calendar: Calendar, place: str, years: Iterable[int] | None = None) -> int:
    """Adds a closure for each public holiday that is not closed already, and returns how many it added.

    By default it covers this year and the next two.
    """
    import holidays

    country, _, region = place.partition("-")
    years = years or range(timezone.localdate().year, timezone.localdate().year + YEARS_AHEAD + 1)
    added = 0
    for day, name in sorted(holidays.country_holidays(country, region or None, years, language="en_US").items()):
        start, end = (timezone.make_aware(datetime.combine(day + timedelta(days), time())) for days in (0, 1))
        if not calendar.closures.filter(start__lte=start, end__gte=end).exists():
            calendar.closures.create(start=start, end=end, reason=name[:200])
            added += 1
    return added
