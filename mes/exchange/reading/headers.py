"""Works out which column each of a sheet's headers means."""

import re
from collections.abc import Mapping, Sequence

from mes.exchange.options import IGNORED, Options
from mes.exchange.reading.choices import holds_its_words
from mes.exchange.reading.dashes import is_dashes
from mes.exchange.reading.row_units import RowUnits
from mes.exchange.reading.sheets import HEADER_WITHIN, Cell, Sheet, cell_at
from mes.exchange.reading.statuses import known_status
from mes.exchange.reading.step_headers import settle
from mes.exchange.reading.step_statuses import step_meaning
from mes.exchange.reading.synonyms import Match, Rank, is_physical_weight, match
from mes.exchange.reading.units import Unit, is_unit, unit_in
from mes.exchange.tables.description import Column, Kind, Table, normalized, plain
from mes.exchange.tables.steps import ORDER_OPERATIONS, ROUTINGS, STEP_STATUS, TOTAL_MINUTES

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


class Header:
    """Finds a sheet's header row, and matches its cells to a table's columns. Mappings are by the sheet's column index.

    index: the header's row.
    last: the row of units below the header if there is one, and otherwise `index`.
    under: the cells of that row of units.
    columns: the table's columns that were matched.
    matches: all matches, including those that lost to a better header for the same column.
    clocks: for a column of dates, the column that holds their times of day.
    row_units: the columns that state the units of a step's times.
    is_export_layout: the header is that of an export or a template, so choices made for other files do not apply.
    """

    def __init__(self, sheet: Sheet, table: Table, rows: Sequence[Sequence[Cell]], options: Options) -> None:
        self.sheet, self.table = sheet, table
        top = rows[: HEADER_WITHIN + 1] or [[]]
        self.is_export_layout = sheet.is_exact or table.is_exported_under(top[0])
        chosen = {} if self.is_export_layout else options.columns
        self.chosen = {header: column for (name, header), column in chosen.items() if name == table.name}
        self.under: dict[int, str] = {}
        self.index = self.last = (
            0
            if self.is_export_layout
            else max(range(min(len(top), HEADER_WITHIN)), key=lambda index: self._header_score(top, index))
        )
        self.cells = _texts(top[self.index])
        if not sheet.is_exact:
            self._find_units(rows)
        self.matches = self._matched(top[self.index])
        body = rows[self.last + 1 :]
        self.row_units = RowUnits()
        if table in (ROUTINGS, ORDER_OPERATIONS) and not self.is_export_layout:
            self._settle_steps(body)
        self.matches = {index: found for index, found in self.matches.items() if not self._is_false_match(index, body)}
        self.columns, self.clocks = self._best(self.matches, top[self.index])

    @property
    def is_complete(self) -> bool:
        return self._are_enough(self.columns)

    @property
    def unused(self) -> dict[int, str]:
        used = {*self.columns, *self.clocks.values(), *self.row_units.indexes}
        return {index: text for index, text in self.cells.items() if index not in used}

    @property
    def unknown(self) -> dict[int, str]:
        """The unused headers, except those that a planner has chosen to ignore."""
        return {index: text for index, text in self.unused.items() if self.chosen.get(normalized(text)) != IGNORED}

    def index_of(self, field: str) -> int | None:
        return next((index for index, column in self.columns.items() if column.field == field), None)

    def is_chosen(self, index: int) -> bool:
        return normalized(self.cells[index]) in self.chosen

    def unit(self, index: int) -> Unit | None:
        """Returns the unit of a column of durations or speeds. A row of units overrides the header."""
        column = self.columns[index]
        own, under = unit_in(self.cells[index], column), unit_in(f"({self.under.get(index, '')})")
        if own and under and own.pieces and not under.pieces:  # "Time per 100" over "h"
            return Unit(under.seconds, "", own.pieces, own.is_speed, under.is_clock, own.is_known)
        return under or own

    def _settle_steps(self, body: Sequence[Sequence[Cell]]) -> None:
        """Corrects the matches of a sheet of steps. A run time that has a column of units needs no total."""
        unassigned = {index: text for index, text in self.cells.items() if not self.is_chosen(index)}
        matches = settle(self.table, self.matches, unassigned, body)
        self.row_units = RowUnits.find({index: each.column for index, each in matches.items()}, unassigned, body)
        has_run_unit = any(matches[index].column.field in self.table.one_of for index in self.row_units.of)
        self.matches = {
            index: Match(each.column, max(each.rank, Rank.OTHER_SYSTEM)) if index in self.row_units.of else each
            for index, each in matches.items()
            if index not in self.row_units.indexes and not (has_run_unit and each.column is TOTAL_MINUTES)
        }

    def _are_enough(self, columns: Mapping[int, Column]) -> bool:
        return all(column in columns.values() for column in self.table.columns if column.is_required)

    def _header_score(self, rows: Sequence[Sequence[Cell]], index: int) -> tuple[int, bool, int, int]:
        """Scores how much a row looks like the header: higher is better.

        Known headers count most, but a single one may just be part of a report's title. After that, a row of words
        above a row with digits is preferred.
        """
        known = self._best(self._matched(rows[index]), rows[index])[0]
        filled = list(_texts(rows[index]).values())
        words = sum(text[0].isalpha() for text in filled)
        below = "".join(str(cell) for row in rows[index + 1 : index + 2] for cell in row if cell is not None)
        is_above_data = words == len(filled) > 1 and any(map(str.isdigit, below))
        count = len({column.field for column in known.values()})
        return count * (count > 1 or self._are_enough(known)), is_above_data, count, words

    def _find_units(self, rows: Sequence[Sequence[Cell]]) -> None:
        """Looks for a row of units under the header.

        It must hold no names or amounts, so data is never mistaken for it.
        """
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
        if (chosen := self.chosen.get(normalized(text))) is not None:
            return next((Match(column, Rank.OWN) for column in self.table.columns if column.header == chosen), None)
        alone = match(text, self.table)
        if under is None:
            return alone
        if is_physical_weight(f"{text} ({under})"):
            return None
        return alone if alone and not alone.is_guess else match(f"{text} ({under.strip('()[]')})", self.table) or alone

    def _is_false_match(self, index: int, body: Sequence[Sequence[Cell]]) -> bool:
        """Whether a guessed match is disproved by the column's cells.

        Examples are a "State" column that holds no order status, and a "Cycle time" that only repeats the rate beside
        it.
        """
        found = self.matches[index]
        filled = (row for row in body if index < len(row) and row[index] not in (None, ""))
        if found.column is STEP_STATUS and found.is_guess:  # "Completed" may hold a date or a quantity
            return not all(step_meaning(text, self.cells[index], {}) for text in {str(row[index]) for row in filled})
        if found.column.words and self.table.is_added_later(found.column):
            is_meant = self.sheet.is_exact or self.is_chosen(index)
            return not is_meant and not holds_its_words(self.matches, index, list(filled))
        if found.column.kind == Kind.CHOICE:
            return found.is_guess and not any(map(known_status, {str(row[index]) for row in filled}))
        if found.column.measure and found.column.field in self.table.one_of and found.rank < Rank.SYNONYM:
            for other, rival in self.matches.items():
                is_ahead = (rival.rank, -other) > (found.rank, -index)
                if is_ahead and rival.column is not found.column and rival.column.field in self.table.one_of:
                    return all(_is_zero(row[index]) or not _is_zero(cell_at(row, other)) for row in filled)
        return False

    def _best(self, found: Mapping[int, Match], row: Sequence[Cell]) -> tuple[dict[int, Column], dict[int, int]]:
        """Keeps the best-ranked headers for each column. Returns the values for `columns` and `clocks`."""
        texts = {
            plain(cell): index
            for index, cell in enumerate(row)
            if isinstance(cell, str) and normalized(cell) not in self.chosen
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
        firsts = {column: index for index, column in reversed(columns.items())}
        columns = {
            index: each for index, each in columns.items() if firsts[each] == index or not self.table.can_spare(each)
        }
        return columns, {index: other for index, other in clocks.items() if index in columns}


def _is_zero(cell: Cell) -> bool:
    """Whether a cell is empty, or holds the 0 that exports write for a speed that is not used."""
    return cell is None or not str(cell).strip("0.,")


def _means_no_unit(text: str) -> bool:
    return is_dashes(text) or bool(_EMPTY_BRACKETS.fullmatch(text))


def _texts(row: Sequence[Cell]) -> dict[int, str]:
    return {index: str(cell) for index, cell in enumerate(row) if cell not in (None, "")}


def _clock_headers(header: str) -> list[str]:
    """Returns the headers that a time column may have beside a date column with this `plain` header."""
    return [f"{header}time", *(header.replace(date, time) for date, time in _DATE_AND_TIME if date in header)]
