"""Which table a sheet is, and which of its columns is which."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

from mes.exchange.options import PASSED_OVER, Options
from mes.exchange.outcome import Error
from mes.exchange.reading.sheets import HEADER_WITHIN, Cell, Sheet
from mes.exchange.tables import BY_NAME, TABLES
from mes.exchange.tables.description import Column, Kind, Table, squeezed
from scheduler.errors import did_you_mean

_CODE = re.compile(r"\b(no|nr|number|id|code)\W*$", re.IGNORECASE)


def sheet_key(sheet: Sheet) -> str:
    """What its table is remembered by. Digits do not count in a file's name, since that often holds the day."""
    if sheet.file and not _named(sheet.title):
        return squeezed(re.sub(r"\d+", "", sheet.file)) or "#"
    return squeezed(sheet.title)


def table_name(sheet: Sheet, options: Options) -> str:
    """Empty if it is not known."""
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
    that of an export or the template, to which nothing that was chosen for other files applies.
    """

    def __init__(self, sheet: Sheet, table: Table, rows: Sequence[Sequence[Cell]], options: Options) -> None:
        self.sheet, self.table = sheet, table
        top = rows[: HEADER_WITHIN + 1] or [[]]
        self.is_our_own = sheet.is_exact or list(top[0]) == [column.header for column in table.columns]
        chosen = {} if self.is_our_own else options.columns
        self.chosen = {header: column for (name, header), column in chosen.items() if name == table.name}
        self.index = (
            0
            if self.is_our_own
            else max(range(min(len(top), HEADER_WITHIN)), key=lambda index: self._likeness(top, index))
        )
        self.cells = {index: str(cell) for index, cell in enumerate(top[self.index]) if cell is not None}
        self.columns, self.clocks = self._known(top[self.index])

    @property
    def is_complete(self) -> bool:
        return self._are_enough(self.columns)

    @property
    def unused(self) -> dict[int, str]:
        return {
            index: text for index, text in self.cells.items() if index not in (*self.columns, *self.clocks.values())
        }

    @property
    def unknown(self) -> dict[int, str]:
        """Without those that a planner has chosen to pass over."""
        return {index: text for index, text in self.unused.items() if self.chosen.get(squeezed(text)) != PASSED_OVER}

    def _are_enough(self, columns: Mapping[int, Column]) -> bool:
        return all(column in columns.values() for column in self.table.columns if column.is_required)

    def _likeness(self, rows: Sequence[Sequence[Cell]], index: int) -> tuple[int, bool, int, int]:
        """One known word may be part of a report's heading. Failing more, a header is words over a row with digits."""
        known = self._known(rows[index])[0]
        filled = [str(cell) for cell in rows[index] if cell not in (None, "")]
        words = sum(text[0].isalpha() for text in filled)
        below = "".join(str(cell) for row in rows[index + 1 : index + 2] for cell in row if cell is not None)
        heads_data = words == len(filled) > 1 and any(map(str.isdigit, below))
        return len(known) * (len(known) > 1 or self._are_enough(known)), heads_data, len(known), words

    def _known(self, row: Sequence[Cell]) -> tuple[dict[int, Column], dict[int, int]]:
        """A column's own or chosen header goes before its synonyms, and those go before a name beside a code."""
        texts = {index: squeezed(cell) for index, cell in enumerate(row) if isinstance(cell, str)}
        found = {
            index: column
            for index, text in texts.items()
            if (column := self.table.by_header.get(squeezed(self.chosen.get(text, text))))
        }
        clocks = {
            index: other
            for index, column in found.items()
            for other, text in texts.items()
            if column.kind in (Kind.FROM, Kind.UNTIL)
            and text not in self.chosen
            and text == f"{texts[index].removesuffix('date')}time"
        }

        def rank(index: int) -> int:
            is_exact = texts[index] in self.chosen or texts[index] == squeezed(found[index].header)
            return 2 if is_exact else 0 if texts[index].endswith("name") else 1

        ranks = {index: rank(index) for index in found if index not in clocks.values()}
        best = {found[index]: own for index, own in sorted(ranks.items(), key=lambda each: each[1])}
        columns = {index: found[index] for index, own in ranks.items() if own == best[found[index]]}
        return columns, {index: other for index, other in clocks.items() if index in columns}

    def errors(self) -> Iterator[Error]:
        label, table, number = self.sheet.label, self.table, self.sheet.first_row + self.index
        if not self.columns:
            expected = ", ".join(column.header for column in table.columns)
            yield Error(label, f"No header row was found. The table {table.name} has the columns: {expected}.")
            return
        for index, column in self.columns.items():
            if column in (earlier for other, earlier in self.columns.items() if other < index):
                yield Error(label, f'There are two columns for "{column.header}".', number, self.cells[index])
            codes = [text for text in self.unknown.values() if _CODE.search(text)]
            if squeezed(self.cells[index]) == "name" and "name" not in self.chosen and codes:
                message = (
                    f'The {column.header} may be this column or "{codes[0]}". Head the right one "{column.header}".'
                )
                yield Error(label, message, number, self.cells[index])
        absent = {squeezed(column.header): column for column in table.columns if column not in self.columns.values()}
        for text in self.unknown.values():
            # Passing over a misspelt column would drop a constraint without a word.
            near = get_close_matches(squeezed(text), absent, n=1, cutoff=0.75)
            near += [name for name in absent if len(name) > 2 and squeezed(text).startswith(name)]
            if near:
                meant = absent.pop(near[0]).header
                message = f'There is no such column. If it is "{meant}", call it that; if not, remove it.'
                yield Error(label, message, number, text)
        for column in absent.values():
            if column.is_required and column.field in table.key:
                yield Error(label, "This column is missing.", number, column.header)
