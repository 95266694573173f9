"""Which table a sheet is, and which of its columns is which."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from mes.exchange.reading.sheets import HEADER_WITHIN, Cell, Sheet
from mes.exchange.report import PASSED_OVER, Error, Options
from mes.exchange.tables import BY_NAME, TABLES
from mes.exchange.tables.description import Column, Table, squeezed
from scheduler.errors import did_you_mean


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
    """The row near the top that has the most of a table's headers. `columns` are the table's, by the sheet's index."""

    def __init__(self, sheet: Sheet, table: Table, rows: Sequence[Sequence[Cell]], options: Options) -> None:
        self.sheet, self.table = sheet, table
        self.chosen = {header: column for (name, header), column in options.columns.items() if name == table.name}
        top = rows[:HEADER_WITHIN] or [[]]
        self.index = max(
            range(len(top)),
            key=lambda index: (
                len(self._known(top[index])),
                sum(isinstance(cell, str) and cell[:1].isalpha() for cell in top[index]),
            ),
        )
        self.cells = {index: str(cell) for index, cell in enumerate(top[self.index]) if cell is not None}
        self.columns = self._known(top[self.index])

    @property
    def is_complete(self) -> bool:
        return all(column in self.columns.values() for column in self.table.columns if column.is_required)

    @property
    def unknown(self) -> dict[int, str]:
        """Without those that a planner has chosen to pass over."""
        others = {index: text for index, text in self.cells.items() if index not in self.columns}
        return {index: text for index, text in others.items() if self.chosen.get(squeezed(text)) != PASSED_OVER}

    def _known(self, row: Sequence[Cell]) -> dict[int, Column]:
        """A column's own or chosen header goes before its synonyms, which are then taken for other data."""
        texts = {index: squeezed(cell) for index, cell in enumerate(row) if isinstance(cell, str)}
        found = {
            index: self.table.by_header.get(squeezed(self.chosen.get(text, text))) for index, text in texts.items()
        }
        exact = {
            index
            for index, column in found.items()
            if column and (texts[index] in self.chosen or texts[index] == squeezed(column.header))
        }
        taken = {found[index] for index in exact}
        return {index: column for index, column in found.items() if column and (index in exact or column not in taken)}

    def errors(self) -> Iterator[Error]:
        label, table, number = self.sheet.label, self.table, self.sheet.first_row + self.index
        if not self.columns:
            expected = ", ".join(column.header for column in table.columns)
            yield Error(label, f"No header row was found. The table {table.name} has the columns: {expected}.")
            return
        for index, column in self.columns.items():
            if column in (earlier for other, earlier in self.columns.items() if other < index):
                yield Error(label, f'There are two columns for "{column.header}".', number, self.cells[index])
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
