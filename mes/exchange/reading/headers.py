"""Which table a sheet is, and which of its columns is which."""

import re
from collections.abc import Mapping, Sequence

from mes.exchange.options import PASSED_OVER, Options
from mes.exchange.reading.dashes import is_dashes
from mes.exchange.reading.sheets import HEADER_WITHIN, Cell, Sheet
from mes.exchange.reading.statuses import known_status
from mes.exchange.reading.synonyms import Match, Rank, is_physical_weight, match
from mes.exchange.reading.units import Unit, is_unit, unit_in
from mes.exchange.tables import BY_NAME, TABLES
from mes.exchange.tables.description import Column, Kind, Table, plain, spellings, squeezed
from mes.exchange.tables.vocabulary import TABLE_NAMES
from scheduler.errors import did_you_mean

_OTHER_NAMES = {
    spelling: table
    for table, names in TABLE_NAMES.items()
    for name in names.split(", ")
    for spelling in spellings(name)
}
_DATE_AND_TIME = (
    ("date", "time"),
    ("datum", "zeit"),
    ("datum", "uhrzeit"),
    ("termin", "zeit"),
    ("date", "heure"),
    ("fecha", "hora"),
    ("datuma", "ideje"),
)
_EMPTY_BRACKETS = re.compile(r"[(\[]\W*[)\]]")
_LABEL = re.compile(r"[(\[].*[)\]]|(units?|uom|text|name|id|code|einheit|unité|unidad|egység)\W*", re.IGNORECASE)


def sheet_key(sheet: Sheet) -> str:
    """What its table is remembered by. Digits do not count in a file's name, since that often holds the day."""
    if sheet.file and not _named(sheet.title):
        return squeezed(re.sub(r"\d+", "", sheet.file)) or "#"
    return squeezed(sheet.title)


def table_name(sheet: Sheet, options: Options) -> str:
    """Empty if it is not known. Another system's name for a table counts if the headers bear it out."""
    if name := _stated_name(sheet, options):
        return name
    names = (_OTHER_NAMES.get(plain(re.sub(r"\d+", "", title))) for title in (sheet.title, sheet.file))
    return next((name for name in names if name and Header(sheet, BY_NAME[name], sheet.rows, options).has_key), "")


def _stated_name(sheet: Sheet, options: Options) -> str:
    return options.tables.get(sheet_key(sheet)) or _named(sheet.title) or _named(sheet.file)


def _named(title: str) -> str:
    """Also a title such as "Order", "orders (2)" or "orders 2027-03-22" names a table."""
    name = squeezed(re.sub(r"\d+", "", title))
    return next((each for each in BY_NAME if squeezed(each) in (name, name + "s", name.removesuffix("s"))), "")


def why_passed_over(sheet: Sheet, options: Options) -> str:
    fitting = [table for table in TABLES if Header(sheet, table, sheet.rows, options).is_complete]
    best = max(fitting, key=lambda table: len(Header(sheet, table, sheet.rows, options).columns), default=None)
    hint = did_you_mean(sheet.title, BY_NAME) or (f" Its columns would fit the table {best.name}." if best else "")
    return f"{sheet.label} was passed over: no table has that name.{hint}"


class Header:
    """The row near the top that has a table's headers. `columns` are the table's, by the sheet's index.

    `clocks` gives, for a column of dates, the one beside it that has their times of day. A header that `is_our_own` is
    that of an export or the template, to which nothing that was chosen for other files applies. `under` are the cells
    of a row of units below it, and `last` is the index of that row, or else its own.
    `matches` also has the headers that gave way to others. Unless the sheet `is_named` after its table or by a planner,
    it has another system's name.
    """

    def __init__(self, sheet: Sheet, table: Table, rows: Sequence[Sequence[Cell]], options: Options) -> None:
        self.sheet, self.table = sheet, table
        top = rows[: HEADER_WITHIN + 1] or [[]]
        self.is_our_own = sheet.is_exact or table.is_exported_under(top[0])
        self.is_named = bool(_stated_name(sheet, options))
        chosen = {} if self.is_our_own else options.columns
        self.chosen = {header: column for (name, header), column in chosen.items() if name == table.name}
        self.under: dict[int, str] = {}
        self.index = self.last = (
            0
            if self.is_our_own
            else max(range(min(len(top), HEADER_WITHIN)), key=lambda index: self._likeness(top, index))
        )
        self.cells = _texts(top[self.index])
        if not sheet.is_exact:
            self._find_units(rows)
        self.matches = self._matched(top[self.index])
        body = rows[self.last + 1 :]
        self.matches = {index: found for index, found in self.matches.items() if not self._is_idle(index, body)}
        self.columns, self.clocks = self._best(self.matches, top[self.index])

    @property
    def is_complete(self) -> bool:
        return self._are_enough(self.columns)

    @property
    def has_key(self) -> bool:
        needed = (each for each in self.table.columns if each.is_required and each.field in self.table.key)
        return all(column in self.columns.values() for column in needed)

    @property
    def unused(self) -> dict[int, str]:
        return {
            index: text for index, text in self.cells.items() if index not in (*self.columns, *self.clocks.values())
        }

    @property
    def unknown(self) -> dict[int, str]:
        """Without those that a planner has chosen to pass over."""
        return {index: text for index, text in self.unused.items() if self.chosen.get(squeezed(text)) != PASSED_OVER}

    def index_of(self, field: str) -> int | None:
        return next((index for index, column in self.columns.items() if column.field == field), None)

    def is_chosen(self, index: int) -> bool:
        return squeezed(self.cells[index]) in self.chosen

    def unit(self, index: int) -> Unit | None:
        """That of a column of durations or speeds. The row of units goes before the header."""
        column = self.columns[index]
        own, under = unit_in(self.cells[index], column), unit_in(f"({self.under.get(index, '')})")
        if own and under and own.pieces and not under.pieces:  # "Time per 100" over "h"
            return Unit(under.seconds, "", own.pieces, own.is_speed, under.is_clock, own.is_known)
        return under or own

    def _are_enough(self, columns: Mapping[int, Column]) -> bool:
        return all(column in columns.values() for column in self.table.columns if column.is_required)

    def _likeness(self, rows: Sequence[Sequence[Cell]], index: int) -> tuple[int, bool, int, int]:
        """One known word may be part of a report's heading. Failing more, a header is words over a row with digits."""
        known = self._best(self._matched(rows[index]), rows[index])[0]
        filled = list(_texts(rows[index]).values())
        words = sum(text[0].isalpha() for text in filled)
        below = "".join(str(cell) for row in rows[index + 1 : index + 2] for cell in row if cell is not None)
        heads_data = words == len(filled) > 1 and any(map(str.isdigit, below))
        count = len({column.field for column in known.values()})
        return count * (count > 1 or self._are_enough(known)), heads_data, count, words

    def _find_units(self, rows: Sequence[Sequence[Cell]]) -> None:
        """A row of units names nothing and counts nothing, so no row of data can be taken for it."""
        below = next((index for index in range(self.index + 1, len(rows)) if _texts(rows[index])), None)
        if below is None:
            return
        cells = _texts(rows[below])
        names = {index for index, found in self._matched(rows[self.index]).items() if found.column.is_text}
        others = [text for index, text in cells.items() if index not in names]
        if (
            all(_means_no_unit(cells[index]) or _LABEL.fullmatch(cells[index]) for index in names & cells.keys())
            and all(is_unit(text) or not any(map(str.isdigit, text)) for text in others)
            and any(is_unit(text) or _means_no_unit(text) for text in others)
        ):
            self.last = below
            self.under = {index: text for index, text in cells.items() if not _means_no_unit(text)}

    def _matched(self, row: Sequence[Cell]) -> dict[int, Match]:
        found = {
            index: self._match(cell, self.under.get(index)) for index, cell in enumerate(row) if isinstance(cell, str)
        }
        return {index: each for index, each in found.items() if each}

    def _match(self, text: str, under: str | None) -> Match | None:
        if (chosen := self.chosen.get(squeezed(text))) is not None:
            return next((Match(column, Rank.OWN) for column in self.table.columns if column.header == chosen), None)
        alone = match(text, self.table)
        if under is None:
            return alone
        if is_physical_weight(f"{text} ({under})"):
            return None
        return alone if alone and not alone.is_guess else match(f"{text} ({under.strip('()[]')})", self.table) or alone

    def _is_idle(self, index: int, body: Sequence[Sequence[Cell]]) -> bool:
        """A "State" that holds no status, or a "Cycle time" that repeats the rate beside it, is not that column."""
        found = self.matches[index]
        filled = (row for row in body if index < len(row) and row[index] not in (None, ""))
        if found.column.kind == Kind.CHOICE:
            return found.is_guess and not any(map(known_status, {str(row[index]) for row in filled}))
        if found.column.measure and found.column.field in self.table.one_of and found.rank < Rank.SYNONYM:
            for other, rival in self.matches.items():
                is_ahead = (rival.rank, -other) > (found.rank, -index)
                if is_ahead and rival.column is not found.column and rival.column.field in self.table.one_of:
                    return all(other < len(row) and row[other] not in (None, "") for row in filled)
        return False

    def _best(self, found: Mapping[int, Match], row: Sequence[Cell]) -> tuple[dict[int, Column], dict[int, int]]:
        """For each column the headers of the highest rank, and the clocks of those that are dates."""
        texts = {
            plain(cell): index
            for index, cell in enumerate(row)
            if isinstance(cell, str) and squeezed(cell) not in self.chosen
        }
        clocks = {
            index: texts[text]
            for index, each in found.items()
            if each.column.kind in (Kind.FROM, Kind.UNTIL)
            for text in _clock_headers(plain(str(row[index])))
            if text in texts
        }
        rivals = {index: each for index, each in found.items() if index not in clocks.values()}
        best = {each.column.field: each.rank for each in sorted(rivals.values(), key=lambda each: each.rank)}
        columns = {index: each.column for index, each in rivals.items() if each.rank == best[each.column.field]}
        return columns, {index: other for index, other in clocks.items() if index in columns}


def _means_no_unit(text: str) -> bool:
    return is_dashes(text) or bool(_EMPTY_BRACKETS.fullmatch(text))


def _texts(row: Sequence[Cell]) -> dict[int, str]:
    return {index: str(cell) for index, cell in enumerate(row) if cell not in (None, "")}


def _clock_headers(header: str) -> list[str]:
    """How the times of day may be headed beside dates with this plain header."""
    return [f"{header}time", *(header.replace(date, time) for date, time in _DATE_AND_TIME if date in header)]
