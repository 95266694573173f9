"""Reads quantities that are written with their unit, such as "12.5 kg"."""

import re
from collections.abc import Mapping

from mes.exchange.reading.sheets import Cell, cell_at
from mes.exchange.tables.description import plain

_UNITS = (
    "pc pcs pce piece ea each unit off st stk stck stück db darab ud uds pza pieza unidad unidades unité",
    *("kg kilo kilogram", "g gram", "mg", "t tonne", "ton", "lb pound", "oz ounce"),
    *("m metre meter mtr", "mm", "cm", "km", "ft foot feet", "in inch inches", "yd yard", "m2 sqm", "m3 cbm", "sqft"),
    *("l ltr litre liter", "ml", "hl", "gal gallon"),
    *("sheet sht", "copy copies", "box boxes", "batch batches", "carton ctn", "pack pk", "pair pr", "bag", "bar"),
    *("bottle", "can", "case", "coil", "drum", "jar", "kit", "label", "panel", "part", "reel", "roll", "set", "tube"),
)
"""Each unit's spellings. Only these are read, since another word may multiply the number, as "k" and "dozen" do."""
_MEANINGS = {
    plain(word) + ending: words for words in _UNITS for word in words.split() for ending in ("", "s")[: len(word)]
}
_WITH_UNIT = re.compile(r"(?P<number>[\d.,'\u2019 ]*\d)(?P<gap> *)(?P<unit>[^\W\d_]{1,12}[23]?)\.?")


def take_units(rows: Mapping[int, list[Cell]], index: int) -> dict[int, str]:
    """Removes the known units from a column's cells, and returns them by row number."""
    units = {}
    for number, row in rows.items():
        found = _WITH_UNIT.fullmatch(cell) if isinstance(cell := cell_at(row, index), str) else None
        if found and plain(found["unit"]) in _MEANINGS:
            may_multiply = found["unit"] in ("M", "MM") or (found["unit"] in ("m", "mm") and not found["gap"])
            if not may_multiply:
                row[index], units[number] = found["number"], found["unit"]
    return units


def is_same_unit(one: str, other: str) -> bool:
    return _MEANINGS.get(plain(one), plain(one)) == _MEANINGS.get(plain(other), plain(other))
