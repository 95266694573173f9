"""The options of an import."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

IGNORED = "-"
"""Stands for a table or a column in `Options`, to say that a sheet or a header is to be ignored."""
MIDNIGHT = ("orders", "due", "00:00")
"""The key in `Options.values` for a planner's answer to whether 00:00 means the start or the end of a day."""


@dataclass(frozen=True)
class Options:
    """How to read and store the files. Choices given here take precedence over remembered ones.

    encoding, decimal, dates: how to read a file that is ambiguous.
    replace: delete the present plant and its orders first.
    tables: maps a sheet's key to the name of its table.
    columns: maps a table and a normalized header to the column's standard header.
    may_correct: whether finished reports and downtime may be changed.
    progress: called with the stage, the rows done and the rows in all.
    whole_order_book: cancel the open orders that are missing from the files. Started ones are only listed.
    all_closures: remove the future closures that are missing from the files, for all that has a closure in them.
    midnight: whether 00:00 in a due time or a deadline means the start or the end of that day.
    values: maps a table, a column's standard header and a normalized value to its meaning. These are remembered.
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
