"""Dates and times as people write them. `03/04/2027` is settled by the rest of the sheet, or refused."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from dateutil import parser
from django.utils import timezone

from mes.exchange.outcome import UnreadableError
from mes.exchange.reading.sheets import Cell

_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/]|\. ?)(\d\d?)(?:[-/]|\. ?)(\d\d?)\.?(?:[T\s,]+(.+))?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?(?:[T\s,]+(.+))?")
_CLOCK = re.compile(r"(\d\d?)(?:[:.h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_OFFSET = re.compile(r"(.*?\d)\s*(Z|UTC|[+-]\d\d(?::?\d\d)?)")
_NEAR_YEARS = 10
_YEAR_IN_DOUBT = "?"
_SERIAL_EPOCH = datetime(1899, 12, 30)
_SERIALS = (30_000, 110_000)  # 1982 to 2201: a spreadsheet's date whose format was lost


def date_order(texts: Iterable[str]) -> str | None:
    """The order that the sheet's dates show, if they show exactly one."""
    shown, matches = set(), list(filter(None, map(_YEAR_LAST.fullmatch, texts)))
    if all(map(_may_begin_with_year, matches)) and any(match[1] != match[4] for match in matches):
        return _YEAR_IN_DOUBT
    for match in matches:
        shown |= {order for order, part in (("day-first", 1), ("month-first", 3)) if int(match[part]) > 12}
    return shown.pop() if len(shown) == 1 else None


def _may_begin_with_year(match: re.Match[str]) -> bool:
    """As 26.12.28 may, in that year or the one before."""
    return len(match[4]) == 2 and int(match[4]) <= 31 and 0 <= 2000 + int(match[1]) - timezone.localdate().year <= 1


def parse_moment(cell: Cell, order: str | None, at_day_end: bool) -> datetime:
    """Without an offset it is the plant's time. A date alone is the day's start, or with `at_day_end` its end."""
    try:
        value = _parse_text(cell, order) if isinstance(cell, str) else cell
        if isinstance(value, int | float) and _SERIALS[0] < value < _SERIALS[1]:
            serial = _SERIAL_EPOCH + timedelta(days=value)
            value = serial if value % 1 else serial.date()
        if isinstance(value, datetime):
            value = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        elif isinstance(value, date):
            last_day = date(9998, 12, 31)  # 9999-12-31 is many a system's "for ever", and has no next day
            value = datetime.combine(min(value, last_day) + timedelta(days=at_day_end), time())
        if not isinstance(value, datetime) or not 1900 <= value.year <= 9999:
            raise ValueError(cell)
        value = value.replace(year=9998, day=1) if value.year == 9999 else value
    except UnreadableError:
        raise
    except (ValueError, OverflowError):
        raise UnreadableError(f'"{cell}" is not a date. Write it like 2027-03-22 or 2027-03-22 14:00.') from None
    return value if timezone.is_aware(value) else timezone.make_aware(value)


def at_clock(day: datetime, cell: Cell) -> datetime:
    """24:00 is the day's end."""
    clock = parse_clock(cell)
    is_end = clock == time() and (cell == timedelta(days=1) or str(cell).startswith("24"))
    return datetime.combine(day.date() + timedelta(days=is_end), clock, day.tzinfo)


def parse_clock(cell: Cell) -> time:
    """24:00 is midnight."""
    length: timedelta | None = None
    if isinstance(cell, datetime) and cell.year <= 1904:  # how a workbook holds 24:00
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
    return (datetime.min + timedelta(seconds=round(length.total_seconds()))).time()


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


def _parse_text(text: str, order: str | None) -> date | datetime | float:
    if match := _YEAR_FIRST.fullmatch(text):
        return _with_clock(date(int(match[1]), int(match[2]), int(match[3])), match[4])
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        if order == _YEAR_IN_DOUBT:
            raise UnreadableError(
                f'The sheet does not settle whether "{text}" has the year first or last. '
                "Choose the order of dates (--dates day-first or --dates year-first).",
                "dates",
            )
        if order == "year-first":
            return _with_clock(date(_whole_year(text, first), second, year), match[5])
        day, month = (first, second) if _is_day_first(text, first, second, match[2], order) else (second, first)
        return _with_clock(date(_whole_year(text, year), month, day), match[5])
    if re.fullmatch(r"\d{8}", text):
        return date.fromisoformat(text)
    if re.fullmatch(r"\d{5}(\.\d+)?", text):
        return float(text)
    if not re.search(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", text.lower()):
        raise ValueError(text)
    # The parser fills what the text lacks from a default, so two defaults show what was missing.
    one, other = (
        parser.parse(text, dayfirst=True, tzinfos=_refuse_zone, default=each)
        for each in (datetime(2000, 1, 1), datetime(2004, 3, 3, 1))
    )
    if one.date() != other.date():
        raise ValueError(text)
    if str(one.year) not in text:
        _whole_year(text, one.year % 100)
    return one if one == other else one.date()


def _whole_year(text: str, year: int) -> int:
    """In 27.03.25 the year may be at either end. Only one that is near is believed."""
    if year < 100 and not 0 <= 2000 + year - timezone.localdate().year <= _NEAR_YEARS:
        raise UnreadableError(f'The year in "{text}" is in doubt. Write it with four digits.')
    return year + 2000 * (year < 100)


def _refuse_zone(name: str | None, offset: int | None) -> None:
    """Names such as EST mean different things in different places, and the parser reads GMT+1 backwards."""
    if name is not None or offset is not None:
        raise ValueError(name)


def _is_day_first(text: str, first: int, second: int, separator: str, order: str | None) -> bool:
    if order is not None:
        return order == "day-first"
    if first == second or separator == ".":  # no country puts the month first between dots
        return True
    raise UnreadableError(
        f'The sheet does not settle whether "{text}" has the day or the month first. '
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
    return datetime.combine(day, time(), zone) + length
