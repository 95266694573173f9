"""What an import is told, and what it says back."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Options:
    """The first three settle what a file leaves open. `replace` deletes the present plant and orders first."""

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    replace: bool = False
    dry_run: bool = False


@dataclass(frozen=True)
class Error:
    """`row` counts from 1, as a spreadsheet shows it."""

    sheet: str
    message: str
    row: int | None = None
    column: str = ""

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


@dataclass
class Report:
    """If there is any error, nothing was saved. `notes` name what was passed over."""

    errors: list[Error] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: dict[str, Counts] = field(default_factory=dict)

    def counts(self) -> list[str]:
        """As in "orders: 3 added, 1 changed"."""
        return [
            f"{table}: " + ", ".join(f"{count:,} {what}" for what, count in vars(counts).items() if count)
            for table, counts in self.tables.items()
        ]


class UnreadableError(ValueError):
    """A file or a cell. The message says why; the caller adds where."""
