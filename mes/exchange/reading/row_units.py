"""Reads the times of steps whose unit, or the quantity that they are for, stands in another column of the same row."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from mes.exchange.outcome import UnreadableError
from mes.exchange.reading.durations import read_measure, unit_error
from mes.exchange.reading.sheets import Cell, cell_at
from mes.exchange.reading.units import Unit, unit_in
from mes.exchange.tables.description import Column, plain
from mes.exchange.tables.step_columns import WORK

_SETUP, _EACH, _SPEED, _FIXED = (column for column in WORK if column.measure)
_HEADERS = (
    (re.compile(r"(time|zeit|ido)(unit|uom|einheit|egyseg)"), (_SETUP, _EACH)),
    (re.compile(r"(setup|makeready|changeover|prep|rust|ruest)(time|zeit)?(unit|uom|einheit).*"), (_SETUP,)),
    (
        re.compile(r"runmethod|(std|standard)format|(run|cycle|processing|stuck)(time|zeit)?(unit|uom|einheit).*"),
        (_EACH,),
    ),
)
"""Headers of columns of units, and the times that they apply to. A later one overrides an earlier one."""
_ANY_UNIT = ("unit", "uom", "einheit", "egyseg")
_BASE_QUANTITY = ("basequantity", "baseqty", "basismenge", "bmsch", "bazismennyiseg")
_STANDARD_FORMATS = {"hp": "h/pc", "mp": "min/pc", "ph": "pcs/h", "pm": "pcs/min", "hr": "fixed h"}


@dataclass(frozen=True)
class RowUnits:
    """Where a sheet states the units of its times, by column index.

    of: for a column of times, the column of its units.
    base: the column that says how many pieces a run time is for.
    """

    of: Mapping[int, int] = field(default_factory=dict)
    base: int | None = None

    @classmethod
    def find(
        cls, columns: Mapping[int, Column], texts: Mapping[int, str], body: Sequence[Sequence[Cell]]
    ) -> "RowUnits":
        words = {index: plain(text) for index, text in texts.items()}
        times = {index: column for index, column in columns.items() if column in (_SETUP, _EACH)}
        of = {
            index: other
            for pattern, applies_to in _HEADERS
            for other, word in words.items()
            for index, column in times.items()
            if column in applies_to
            and pattern.fullmatch(word)
            and not (len(applies_to) > 1 and unit_in(texts.get(index, "")))  # "Setup Hours" ignores a "Time Unit"
        }
        for index in (index for index in times if words.get(index + 1) in _ANY_UNIT):
            cells = {str(cell) for row in body if (cell := cell_at(row, index + 1))}
            if cells and all(unit_in(f"({cell})") for cell in cells):
                of[index] = index + 1
        bases = (index for index, word in words.items() if word in _BASE_QUANTITY and _EACH in times.values())
        return cls(of, next(bases, None))

    @property
    def indexes(self) -> set[int | None]:
        return {*self.of.values(), self.base}

    def applies_to(self, index: int, column: Column) -> bool:
        return index in self.of or (self.base is not None and column is _EACH)

    def read(
        self,
        row: Sequence[Cell],
        index: int,
        column: Column,
        texts: Mapping[int, str],
        unit: Unit | None,
        number: Callable[[Cell], Decimal],
    ) -> dict[str, Decimal | None]:
        """Returns a time by field. A run time may turn out to be a speed or a fixed time. `unit` is the header's."""
        values: dict[str, Decimal | None] = {column.field: None}
        if column is _EACH and index in self.of:
            values |= {_SPEED.field: None, _FIXED.field: None}
        if (cell := cell_at(row, index)) is None:
            return values
        if index in self.of and (text := cell_at(row, self.of[index])):
            column, unit = _stated(str(text), texts[self.of[index]], column)
        elif index in self.of and unit is None and re.fullmatch(r"[\d.,]*[1-9][\d.,]*", str(cell)):
            raise UnreadableError(f'"{cell}" needs its unit, but the column "{texts[self.of[index]]}" is empty.')
        if column is _EACH and self.base is not None and (base := cell_at(row, self.base)):
            if (pieces := number(base)) % 1 or not pieces:
                raise UnreadableError(f'The base quantity "{base}" must be a whole number above zero.')
            unit = replace(unit or _stated("min", "", column)[1], pieces=int(pieces))
        return values | {column.field: read_measure(cell, column, unit, number)}


def _stated(text: str, header: str, column: Column) -> tuple[Column, Unit]:
    """Returns the column to which a time in this unit belongs, and the unit."""
    words = _STANDARD_FORMATS.get(plain(text), text) if plain(header).endswith("format") else text
    rest, is_fixed = re.subn(r"(?i)^fixed\W*", "", words)
    if (unit := unit_in(f"({rest})")) is None or unit.stem:
        raise UnreadableError(
            f'"{text}" in the column "{header}" is not a known unit. Use one like h, min/pc or pcs/h.'
        )
    if column is _EACH:
        column = _FIXED if is_fixed else _SPEED if unit.is_speed else _EACH
    if fault := unit_error(unit, column):
        raise UnreadableError(f'The column "{header}" says "{text}". {fault}')
    return column, unit
