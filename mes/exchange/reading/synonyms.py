"""Matches a header to a table's column, and ranks how certain the match is."""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, lru_cache

from mes.exchange.reading.durations import unit_error
from mes.exchange.reading.units import unit_in, without_remark
from mes.exchange.tables.description import Column, Measure, Table, normalized, plain, spellings, unaccented
from mes.exchange.tables.orders import ORDERS
from mes.exchange.tables.steps import ORDER_OPERATIONS

_LONGEST = 100
_CODES = ("no", "nr", "num", "number", "id", "code", "ref", "nummer", "szam", "szama", "kod", "kodja", "azonosito")
_NAMES = ("name", "nev", "neve")
_CODES_BEFORE = ("n", "no", "nr", "num", "numero", "code", "codigo", "cod", "id", "ref")
_NAMES_BEFORE = ("nom", "nombre")
_PHYSICAL_WEIGHT = re.compile(
    r"(?=.*weight).*(?:net|gross|unit|total|piece|part|shipping|(?<![a-z])(?:k?gs?|lbs?|oz|t|to|gewei)(?![a-z])"
    r"|kilo|gram|ton|pound|weightk?g|weightlb)"
)


class Rank(IntEnum):
    """How good a match is. If two headers match one column, the one with the higher rank is used."""

    NAME = 0
    """A header such as "Product name", which is used only if no column has the product's code."""
    WEAK = 1
    OTHER_SYSTEM = 2
    SYNONYM = 3
    OWN = 4


@dataclass(frozen=True)
class Match:
    """A header's column. `is_guess` means that the header may well mean something else."""

    column: Column
    rank: Rank
    is_guess: bool = False


@lru_cache(maxsize=10_000)
def match(header: str, table: Table) -> Match | None:
    if len(header) > _LONGEST:
        return None
    known = _known(table)
    if (found := known.get(plain(header))) and found.rank >= Rank.SYNONYM:
        return found
    if with_unit := _with_unit(header, table):
        return with_unit
    word = plain(without_remark(header))
    if (found := found or known.get(word)) is None:
        return _with_affix(word, table)
    return Match(found.column, min(found.rank, Rank.OTHER_SYSTEM), found.is_guess)


def is_physical_weight(header: str) -> bool:
    """Whether the header is like "Weight (kg)" or "Net weight", and so is not a lateness weight."""
    return len(header) <= _LONGEST and bool(_PHYSICAL_WEIGHT.match(unaccented(header)))


def shares_a_word(header: str, column: Column) -> bool:
    """Whether the header has a word of the column's name or synonyms, as "Job Card No." has for an order."""
    words = set(re.findall(r"[^\W_]+", header.casefold()))
    return any(name.split()[-1] in words for name in (column.header, *column.synonyms))


@cache
def _known(table: Table) -> dict[str, Match]:
    known: dict[str, Match] = {}
    for column in table.columns:
        # Without a unit in the header, a duration could be in any unit, so the match is only a guess.
        other = Match(column, Rank.WEAK, True) if column.measure else Match(column, Rank.OTHER_SYSTEM)
        for headers, found in (
            (table.weak_headers(column), Match(column, Rank.WEAK, True)),
            (table.other_headers(column), other),
            (column.synonyms, Match(column, Rank.SYNONYM)),
        ):
            known |= {spelling: found for header in headers for spelling in spellings(header)}
        if column.field == "name":
            known["name"] = Match(column, Rank.NAME, True)
    return known | {normalized(column.header): Match(column, Rank.OWN) for column in table.columns}


def _with_unit(header: str, table: Table) -> Match | None:
    """Matches a header that includes a unit, such as "Setup Hours" or "Run Min/Pc"."""
    for column in table.columns:
        if column.measure and (unit := unit_in(header, column)) and unit.is_known:
            named = _known(table).get(unit.stem)
            is_rate = column.measure in (Measure.MINUTES_PER_UNIT, Measure.UNITS_PER_HOUR)
            if named and named.column.field in table.one_of and unit.pieces:  # "Rate (min/pc)" and "Run (pcs/h)"
                is_meant = is_rate
            elif unit.stem:
                is_meant = named is not None and named.column is column
            else:
                is_meant = bool(unit.pieces) if is_rate else " " not in column.header
            if is_meant and not (is_rate and unit_error(unit, column)):
                is_guess = is_rate and not unit.pieces and "run" in unit.stem  # may be a whole order's run time
                return Match(column, Rank.WEAK if is_guess else Rank.OTHER_SYSTEM, is_guess)
    return None


def _with_affix(word: str, table: Table) -> Match | None:
    """Matches a header that adds a word for number, code or name, such as "Job No" or "Auftragsnummer"."""
    for after, before, is_name in ((_CODES, _CODES_BEFORE, False), (_NAMES, _NAMES_BEFORE, True)):
        stems = [word.removesuffix(link + affix) for affix in after for link in ("", "s", "n", "e", "i")]
        stems += [word.removeprefix(affix + link) for affix in before for link in ("", "d", "de", "du", "del")]
        for stem in stems:
            if stem != word and (found := _known(table).get(stem)) and found.column.is_naming and found.rank:
                # Beside "Order No", "Job No" is as likely to name the order, so the two are equals.
                is_equal = found.rank == Rank.OWN or (
                    table in (ORDERS, ORDER_OPERATIONS) and found.column is table.columns[0]
                )
                best = Rank.NAME if is_name else Rank.SYNONYM if is_equal else Rank.OTHER_SYSTEM
                return Match(found.column, min(found.rank, best), found.is_guess)
    return None
