"""What an import is told."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

PASSED_OVER = "-"
"""In place of a table or a column."""
MIDNIGHT = ("orders", "due", "00:00")
"""Among `Options.values`, a planner's answer to whether 00:00 is a day's start or its end."""


@dataclass(frozen=True)
class Options:
    """The first three settle what a file leaves open. `replace` deletes the present plant and orders first.

    tables: by a sheet's key, the table's name. columns: by table and squeezed header, the column's own header.
    Both go before what is remembered. Unless it `may_correct`, finished reports and downtime cannot change.
    `progress` is told the stage, and how many of its rows are done, of how many.
    With `whole_order_book`, open orders that the files lack are cancelled, or listed if begun. With `all_closures`,
    coming closures that the files lack are removed from the machines and calendars that they name.
    midnight: whether 00:00 in a due time or a deadline is that day's start or its end.
    values: by table, the column's own header and a squeezed value, what the value means. It is remembered.
    """

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first", "year-first"] | None = None
    replace: bool = False
    dry_run: bool = False
    tables: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[tuple[str, str], str] = field(default_factory=dict)
    may_correct: bool = True
    progress: Callable[[str, int, int], None] = lambda stage, done, total: None
    whole_order_book: bool = False
    all_closures: bool = False
    midnight: Literal["start", "end"] | None = None
    values: Mapping[tuple[str, str, str], str] = field(default_factory=dict)
