"""Reads a duration or a speed in any unit, and converts it to the unit that its column stores."""

import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor

from mes.exchange.outcome import UnreadableError
from mes.exchange.reading.sheets import Cell
from mes.exchange.reading.units import DAY, HOUR, MINUTE, SECONDS_IN, Unit, unit_in
from mes.exchange.tables.description import Column, Measure, unaccented
from mes.plant.models.base import DECIMAL_PLACES

_CLOCK = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?")
_PART = r"(\d[\d.,]*) ?([a-z]+)\.?,? ?"
_RATES = (Measure.MINUTES_PER_UNIT, Measure.UNITS_PER_HOUR)


def unit_error(unit: Unit, column: Column) -> str:
    """Returns why the column cannot take this unit, or "" if it can."""
    is_speed = column.measure == Measure.UNITS_PER_HOUR
    if unit.seconds >= DAY and column.measure != Measure.CLOCK_MINUTES:
        return "A day of work has no fixed length. Give the time in hours, minutes or seconds."
    if column.measure not in _RATES:
        fits = not unit.is_speed and (unit.pieces is None or not unit.is_known)
    else:
        fits = unit.is_known and unit.is_speed == is_speed
    return "" if fits else f'Its unit does not fit "{column.header}". Convert it, or choose another column for it.'


def read_measure(cell: Cell, column: Column, unit: Unit | None, number: Callable[[Cell], Decimal]) -> Decimal:
    """Reads a cell in its column's unit. `unit` is the one in the header, and `number` parses the sheet's numbers."""
    if column.measure == Measure.UNITS_PER_HOUR:
        if isinstance(cell, str) and (split := re.fullmatch(r"([\d.,\s]+)([^\W\d].*/.+)", cell)):
            own = unit_in(split[2])
            if own and not own.stem and not unit_error(own, column):
                cell, unit = split[1].strip(), own
        speed = number(cell)
        return _as_decimal(Fraction(speed) * HOUR / unit.seconds, ceil) if unit and unit.seconds != HOUR else speed
    stored = 1 if column.measure == Measure.SECONDS else MINUTE
    pieces = (unit and column.measure in _RATES and unit.pieces) or 1
    if (seconds := _seconds_written(cell, column, unit, number)) is None:
        if not unit or (unit.seconds == stored and pieces == 1 and not unit.is_clock):
            return number(cell)
        if (seconds := Fraction(number(cell)) * unit.seconds) and unit.is_clock:
            raise UnreadableError(
                f'"{cell}" is not in the duration format that the header states. Write it like 1:30:00.'
            )
    # Planning rounds minimum times up to whole seconds and maximum times down. Rounding the other way here keeps
    # them from gaining or losing a second.
    return _as_decimal(seconds / pieces / stored, ceil if column.header.startswith("max ") else floor)


def _seconds_written(
    cell: Cell, column: Column, unit: Unit | None, number: Callable[[Cell], Decimal]
) -> Fraction | None:
    """Returns the seconds in a cell that shows its own unit, such as 1:30:00 or "1 h 30 min". Otherwise None."""
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return Fraction(round(cell / timedelta(milliseconds=1)), 1000)
    if not isinstance(cell, str):
        return None
    if clock := _CLOCK.fullmatch(cell):
        days, first, second, third = (Fraction((part or "0").replace(",", ".")) for part in clock.groups())
        if clock[4] or clock[1] or (unit and unit.seconds == HOUR):
            return days * DAY + first * HOUR + second * MINUTE + third
        if unit and (unit.is_clock or unit.seconds == 1):
            return first * MINUTE + second
        if first or second:
            raise UnreadableError(
                f'"{cell}" may be hours and minutes, or minutes and seconds. '
                "Write it like 1:30:00 or 0:01:30, or add (h:mm) or (m:ss) to the header."
            )
        return Fraction(0)
    text = re.sub(r"^pt(?=\d)", "", re.sub(r"(?<=\dh)(\d\d)$", r"\1min", unaccented(cell)))
    parts = re.findall(_PART, text) if len(text) < 50 and re.fullmatch(f"(?:{_PART})+", text) else []
    if not parts or any(word not in SECONDS_IN for _, word in parts):
        return None
    if fault := unit_error(Unit(max(SECONDS_IN[word] for _, word in parts)), column):
        raise UnreadableError(fault)
    return sum((Fraction(number(amount)) * SECONDS_IN[word] for amount, word in parts), Fraction(0))


def _as_decimal(value: Fraction, rounded: Callable[[Fraction], int]) -> Decimal:
    return Decimal(rounded(value * 10**DECIMAL_PLACES)).scaleb(-DECIMAL_PLACES)
