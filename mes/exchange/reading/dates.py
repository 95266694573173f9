"""Parses dates and times as people write them.

An ambiguous date such as `03/04/2027` is resolved by the sheet's other dates, or else refused.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo

from dateutil import parser
from django.utils import timezone

from mes.exchange.outcome import UnreadableError
from mes.exchange.reading.date_words import in_english
from mes.exchange.reading.sheets import USUAL_EPOCH, Cell

_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/]|\. ?)(\d\d?)(?:[-/]|\. ?)(\d\d?)\.?(?:[T\s,]+(.+))?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?(?:[T\s,]+(.+))?")
_CLOCK = re.compile(r"(\d\d?)(?:[:.h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_OFFSET = re.compile(r"(.*?\d)\s*(Z|UTC|[+-]\d\d(?::?\d\d)?)")
_NEAR_YEARS = 10
_AMBIGUOUS_YEAR = "?"
_ZEROS = re.compile(r"(?:0{8}|0+([-/.]) ?0+\1 ?0+\.?)(?:[T\s]+[0:.]+)?")
_SERIALS = (30_000, 110_000)  # 1982 to 2201 as spreadsheet serial numbers, for dates that lost their format


def date_order(texts: Iterable[str]) -> str | None:
    """Detects whether the sheet's dates have the day or the month first. None if they show neither, or both."""
    shown, matches = set(), []
    for text, weekdays in map(in_english, filter(lambda text: not is_no_date(text), texts)):
        if match := _YEAR_LAST.fullmatch(text):
            matches.append(match)
            if len(fitting := _orders_fitting(match, weekdays)) == 1:
                shown |= fitting
    if all(map(_may_begin_with_year, matches)) and any(match[1] != match[4] for match in matches):
        return _AMBIGUOUS_YEAR
    return shown.pop() if len(shown) == 1 else None


def _orders_fitting(match: re.Match[str], weekdays: set[int]) -> set[str]:
    first, second, year = int(match[1]), int(match[3]), int(match[4])
    readings = {"day-first": (second, first), "month-first": (first, second)}
    possible = {order for order, (month, _) in readings.items() if month <= 12}
    if weekdays and len(possible) == 2:
        with suppress(ValueError):
            return {
                each for each in possible if date(year + 2000 * (year < 100), *readings[each]).weekday() in weekdays
            }
    return possible


def _may_begin_with_year(match: re.Match[str]) -> bool:
    """Whether a date such as 26.12.28 may start with its year, which must then be this year or the next."""
    return len(match[4]) == 2 and int(match[4]) <= 31 and 0 <= 2000 + int(match[1]) - timezone.localdate().year <= 1


def is_no_date(cell: Cell) -> bool:
    """Whether the cell is a date of all zeros, which SAP and MySQL write for an empty one."""
    return isinstance(cell, str) and bool(_ZEROS.fullmatch(cell))


def parse_date(cell: Cell, order: str | None, epoch: date = USUAL_EPOCH) -> date | datetime:
    """Parses a date, with its time of day and UTC offset if it has them. 24:00 becomes the day's last microsecond."""
    try:
        text, weekdays = in_english(cell) if isinstance(cell, str) else ("", set())
        value = _parse_text(text, order, cell) if isinstance(cell, str) else cell
        if isinstance(value, int) and 19_000_000 < value < 100_000_000:
            value = date.fromisoformat(str(value))
        if isinstance(value, int | float) and _SERIALS[0] < value + (epoch - USUAL_EPOCH).days < _SERIALS[1]:
            serial = datetime.combine(epoch, time()) + timedelta(days=value)
            value = serial if value % 1 else serial.date()
        if not isinstance(value, date) or value.year < 1900:
            raise ValueError(cell)
    except UnreadableError:
        raise
    except (ValueError, OverflowError):
        raise UnreadableError(f'"{cell}" is not a date. Write it like 2027-03-22 or 2027-03-22 14:00.') from None
    if weekdays and value.weekday() not in weekdays:
        raise UnreadableError(f'The weekday in "{cell}" is wrong: {value.day} {value:%B %Y} is a {value:%A}.')
    return value


def at_clock(day: date, cell: Cell) -> datetime:
    """Combines a day with a time of day from a separate cell."""
    return _after_midnight(day, _time_since_midnight(cell), getattr(day, "tzinfo", None))


def parse_clock(cell: Cell) -> time:
    """Parses a time of day. 24:00 becomes 00:00."""
    return (datetime.min + _time_since_midnight(cell)).time()


def _after_midnight(day: date, length: timedelta, zone: tzinfo | None) -> datetime:
    return datetime.combine(day, time(), zone) + min(length, timedelta(days=1, microseconds=-1))


def _time_since_midnight(cell: Cell) -> timedelta:
    length: timedelta | None = None
    if isinstance(cell, datetime) and cell.year <= 1904:  # a time of day on the day that serial numbers count from
        cell = cell.time()
    if isinstance(cell, time):
        length = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    elif isinstance(cell, timedelta):
        length = cell
    elif isinstance(cell, float) and 0 < cell < 1:
        length = timedelta(days=cell)
    elif isinstance(cell, str | int):
        length = _since_midnight(str(cell))
    if length is None or not timedelta(0) <= length <= timedelta(days=1):
        raise UnreadableError(f'"{cell}" is not a time of day. Write it like 06:00 or 22:30.')
    return timedelta(seconds=round(length.total_seconds()))


def _since_midnight(text: str) -> timedelta | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if max(minutes, seconds) > 59 or (match[4] and not 1 <= hours <= 12):
        return None
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    length = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return length if length <= timedelta(days=1) else None


def _parse_text(text: str, order: str | None, written: str) -> date | datetime | float:
    """Parses `text`, which has been through `in_english`. `written` is the original, for messages."""
    if match := _YEAR_FIRST.fullmatch(text):
        return _with_clock(date(int(match[1]), int(match[2]), int(match[3])), match[4])
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        if order == _AMBIGUOUS_YEAR:
            raise UnreadableError(
                f'The sheet does not show whether "{written}" has the year first or last. '
                "Choose the order of dates (--dates day-first or --dates year-first).",
                "dates",
            )
        if order == "year-first":
            return _with_clock(date(_whole_year(written, first), second, year), match[5])
        day, month = (first, second) if _is_day_first(written, first, second, match[2], order) else (second, first)
        return _with_clock(date(_whole_year(written, year), month, day), match[5])
    if re.fullmatch(r"\d{8}", text):
        return date.fromisoformat(text)
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return float(text.replace(",", "."))
    if not re.search(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", text.lower()):
        raise ValueError(text)
    if end := re.fullmatch(r"(.*\d)[T\s,]+(24:00(?::00)?)", text):
        return at_clock(parse_date(end[1], order), end[2])
    # The parser fills in missing parts from a default, so parsing with two different defaults shows what is missing.
    one, other = (
        parser.parse(text, dayfirst=True, tzinfos=_refuse_zone, default=each)
        for each in (datetime(2000, 1, 1), datetime(2004, 3, 3, 1))
    )
    if one.date() != other.date():
        raise ValueError(text)
    if str(one.year) not in text:
        _whole_year(written, one.year % 100)
    return one if one == other else one.date()


def _whole_year(text: str, year: int) -> int:
    """Expands a two-digit year. Only one in the near future is accepted, since in 27.03.25 it may be at either end."""
    if year < 100 and not 0 <= 2000 + year - timezone.localdate().year <= _NEAR_YEARS:
        raise UnreadableError(f'The year in "{text}" is ambiguous. Write it with four digits.')
    return year + 2000 * (year < 100)


def _refuse_zone(name: str | None, offset: int | None) -> None:
    """Rejects zone names: EST means different things in different places, and the parser reads GMT+1 backwards."""
    if name is not None or offset is not None:
        raise ValueError(name)


def _is_day_first(text: str, first: int, second: int, separator: str, order: str | None) -> bool:
    if order is not None:
        return order == "day-first"
    if first == second or separator == ".":  # no country puts the month first between dots
        return True
    raise UnreadableError(
        f'The sheet does not show whether "{text}" has the day or the month first. '
        "Choose the order of dates (--dates day-first or --dates month-first).",
        "dates",
    )


def _with_clock(day: date, text: str | None) -> date | datetime:
    if not text:
        return day
    zone = None
    if match := _OFFSET.fullmatch(text):
        text, zone = match[1], time.fromisoformat("00:00" + match[2].replace("UTC", "Z")).tzinfo
    if (length := _since_midnight(text)) is None:
        raise ValueError(text)
    return _after_midnight(day, length, zone)
