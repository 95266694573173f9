"""The result of an import: errors, notes, counts, and the details that the preview shows."""

from dataclasses import dataclass, field
from typing import Literal

Question = Literal["encoding", "decimal", "dates", "midnight", "status", ""]


@dataclass(frozen=True)
class Error:
    """A fault in a file.

    `row` counts from 1, as in a spreadsheet. `question` names the option that would resolve it.
    """

    sheet: str
    message: str
    row: int | None = None
    column: str = ""
    question: Question = ""

    def __str__(self) -> str:
        place = [
            self.sheet,
            *([f"row {self.row}"] if self.row else []),
            *([f'column "{self.column}"'] if self.column else []),
        ]
        return f"{', '.join(place)}: {self.message}"


@dataclass
class Counts:
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    removed: int = 0


@dataclass(frozen=True)
class Change:
    """A changed row, for the preview. Each of `values` is a column, its old value and its new value, as text."""

    table: str
    kind: Literal["added", "changed", "removed"]
    row: str
    values: list[tuple[str, str, str]]


@dataclass
class Heading:
    """A sheet's header, the table column that it was matched to, and its first value as written and as understood."""

    text: str
    column: str
    written: str = ""
    read: str = ""


@dataclass
class Value:
    """A word in a status column, and the status that it was matched to. `meaning` is empty if the word is unknown."""

    text: str
    meaning: str
    rows: int = 0
    is_of_step: bool = False


@dataclass
class Reading:
    """How a sheet was understood. `table` is empty if the sheet matched no table."""

    key: str
    label: str
    table: str
    headings: list[Heading] = field(default_factory=list)
    rows: int = 0
    statuses: list[Value] = field(default_factory=list)


@dataclass
class ImportOutcome:
    """The result of an import. If there are `errors`, nothing was saved.

    notes: what was ignored or guessed.
    summary: what a sheet of steps holds, and the products, groups and machines that are made for it.
    changes: the first few changes of each kind in each table.
    offers: which of the options `whole_order_book` and `all_closures` would change something if chosen.
    doubts: ambiguities that were resolved by a default, with a note. The import page asks about them before it saves.
    """

    errors: list[Error] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: dict[str, Counts] = field(default_factory=dict)
    readings: list[Reading] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    offers: list[str] = field(default_factory=list)
    doubts: set[Question] = field(default_factory=set)
    summary: list[str] = field(default_factory=list)

    def counts(self) -> list[str]:
        """Returns a line for each table, as in "orders: 3 added, 1 changed"."""
        return [
            f"{table}: " + ", ".join(f"{count:,} {what}" for what, count in vars(counts).items() if count)
            for table, counts in self.tables.items()
            if counts != Counts()
        ]


class UnreadableError(ValueError):
    """A file or a cell cannot be read. The message says why; the caller adds where."""

    def __init__(self, message: str, question: Question = "") -> None:
        super().__init__(message)
        self.question = question
