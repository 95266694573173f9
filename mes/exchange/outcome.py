"""What an import says back."""

from dataclasses import dataclass, field
from typing import Literal

Question = Literal["encoding", "decimal", "dates", "midnight", "status", ""]


@dataclass(frozen=True)
class Error:
    """`row` counts from 1, as a spreadsheet shows it. `question` is the option that would settle it."""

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
    """`values` are the column, what it held and what it gets, in a planner's words."""

    table: str
    kind: Literal["added", "changed", "removed"]
    row: str
    values: list[tuple[str, str, str]]


@dataclass
class Heading:
    """A column of a sheet, the table's column that it was taken for, and its first value as written and as read."""

    text: str
    column: str
    written: str = ""
    read: str = ""


@dataclass
class Value:
    """A word in a column of statuses, and what it was taken for. `meaning` is empty if it is not known."""

    text: str
    meaning: str
    rows: int = 0


@dataclass
class Reading:
    """What was made of a sheet. `table` is empty if its name is not known."""

    key: str
    label: str
    table: str
    headings: list[Heading] = field(default_factory=list)
    rows: int = 0
    statuses: list[Value] = field(default_factory=list)


@dataclass
class Outcome:
    """With any error, nothing was saved. `notes` name what was passed over. `changes` are the first of each kind.

    `offers` names the options, of `whole_order_book` and `all_closures`, that would change something if chosen.
    `doubts` are questions that a note has answered with a default. The import page asks them before it saves.
    """

    errors: list[Error] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: dict[str, Counts] = field(default_factory=dict)
    readings: list[Reading] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    offers: list[str] = field(default_factory=list)
    doubts: set[Question] = field(default_factory=set)

    def counts(self) -> list[str]:
        """As in "orders: 3 added, 1 changed"."""
        return [
            f"{table}: " + ", ".join(f"{count:,} {what}" for what, count in vars(counts).items() if count)
            for table, counts in self.tables.items()
            if counts != Counts()
        ]


class UnreadableError(ValueError):
    """A file or a cell. The message says why; the caller adds where."""

    def __init__(self, message: str, question: Question = "") -> None:
        super().__init__(message)
        self.question = question
