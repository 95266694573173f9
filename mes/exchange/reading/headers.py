"""Works out which table a sheet holds, and which column each of its headers means."""

import re
from collections.abc import Mapping, Sequence

from mes.exchange.options import IGNORED, Options
from mes.exchange.reading.dashes import is_dashes
from mes.exchange.reading.row_units import RowUnits
from mes.exchange.reading.sheets import HEADER_WITHIN, Cell, Sheet, cell_at
from mes.exchange.reading.statuses import known_status
from mes.exchange.reading.step_headers import settle
from mes.exchange.reading.step_statuses import step_meaning
from mes.exchange.reading.synonyms import Match, Rank, is_physical_weight, match
from mes.exchange.reading.units import Unit, is_unit, unit_in
from mes.exchange.tables import BY_NAME, TABLES
from mes.exchange.tables.description import Column, Kind, Table, normalized, plain, spellings
from mes.exchange.tables.floor import REPORTS
from mes.exchange.tables.plant import ORDERS
from mes.exchange.tables.steps import ORDER_OPERATIONS, ROUTINGS, STEP_STATUS, TOTAL_MINUTES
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
    """Returns the key under which a sheet's table is remembered. Digits in a file name, often a date, are dropped."""
    if sheet.file and not _named(sheet.title):
        return normalized(re.sub(r"\d+", "", sheet.file)) or "#"
    return normalized(sheet.title)


def table_name(sheet: Sheet, options: Options) -> str:
    """Returns the name of the sheet's table, or "" if it is unknown.

    A list of orders' operations is known by its columns, whatever it is called, unless a planner has said otherwise.
    """
    name = _table_by_name(sheet, options)
    is_settled = sheet.is_exact or sheet_key(sheet) in options.tables
    return ORDER_OPERATIONS.name if not is_settled and _lists_operations(sheet, name, options) else name


def _lists_operations(sheet: Sheet, name: str, options: Options) -> bool:
    """Whether a sheet that is named after this table, or after none, has a row for each operation of each order."""
    if name and BY_NAME[name].is_exported_under(sheet.rows[0] if sheet.rows else ()):
        return False
    header = Header(sheet, ORDER_OPERATIONS, sheet.rows, options)
    if not header.is_complete or Header(sheet, REPORTS, sheet.rows, options).has_key:  # as a plan's export has too
        return False
    if name != ORDERS.name or any(column.measure for column in header.columns.values()):
        return True
    # A list of orders may show the operation that each has reached, but then it has one row for each.
    index = header.index_of("order") or 0
    orders = [
        cell_at(row, index) for row in sheet.rows[header.last + 1 :] if cell_at(row, header.index_of("number") or 0)
    ]
    return len(set(filter(None, orders))) < len(orders)


def _table_by_name(sheet: Sheet, options: Options) -> str:
    """Another system's name for a table counts only if the sheet also has that table's key columns."""
    if name := _stated_name(sheet, options):
        return name
    names = (_OTHER_NAMES.get(plain(re.sub(r"\d+", "", title))) for title in (sheet.title, sheet.file))
    return next((name for name in names if name and Header(sheet, BY_NAME[name], sheet.rows, options).has_key), "")


def _stated_name(sheet: Sheet, options: Options) -> str:
    return options.tables.get(sheet_key(sheet)) or _named(sheet.title) or _named(sheet.file)


def _named(title: str) -> str:
    """Returns the table that a title names, allowing for "Order", "orders (2)" and "orders 2027-03-22". Else ""."""
    name = normalized(re.sub(r"\d+", "", title))
    return next((each for each in BY_NAME if normalized(each) in (name, name + "s", name.removesuffix("s"))), "")


def why_ignored(sheet: Sheet, options: Options) -> str:
    fitting = [table for table in TABLES if Header(sheet, table, sheet.rows, options).is_complete]
    best = max(fitting, key=lambda table: len(Header(sheet, table, sheet.rows, options).columns), default=None)
    hint = did_you_mean(sheet.title, BY_NAME) or (f" Its columns would fit the table {best.name}." if best else "")
    found = Header(sheet, ORDER_OPERATIONS, sheet.rows, options).columns.values()
    lacking = [column.header for column in ORDER_OPERATIONS.columns if column.is_required and column not in found]
    if len(lacking) == 1 and not hint.endswith(f"{ROUTINGS.name}."):
        hint += f' With a column "{lacking[0]}", it would be read as {ORDER_OPERATIONS.name}.'
    return f"{sheet.label} was ignored: no table has that name.{hint}"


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
    is_named: the sheet has its table's name or was assigned by a planner, and was not matched by a foreign name.
    """

    def __init__(self, sheet: Sheet, table: Table, rows: Sequence[Sequence[Cell]], options: Options) -> None:
        self.sheet, self.table = sheet, table
        top = rows[: HEADER_WITHIN + 1] or [[]]
        self.is_export_layout = sheet.is_exact or table.is_exported_under(top[0])
        self.is_named = bool(_stated_name(sheet, options))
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
    def has_key(self) -> bool:
        needed = (each for each in self.table.columns if each.is_required and each.field in self.table.key)
        return all(column in self.columns.values() for column in needed)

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
        columns = {index: each for index, each in columns.items() if not each.is_only_shown or firsts[each] == index}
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
