"""Decides what 00:00 means in a due time or another end.

Many systems write it on every date, and mean the whole day.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mes.exchange.options import MIDNIGHT, Options

_DUE_FIELDS = ("due", "deadline")


@dataclass
class Midnights:
    """Counts a column's cells: `count` of the `filled` ones are at 00:00.

    `is_export` means that Flowline wrote them.
    """

    header: str
    field: str
    count: int
    filled: int
    is_export: bool

    @property
    def are_majority(self) -> bool:
        """Whether most of the cells are at 00:00. If only a few are, they are taken literally."""
        return 2 * self.count > self.filled and not self.is_export

    def is_in_doubt(self, options: Options) -> bool:
        return self.are_majority and self.field in _DUE_FIELDS and not (options.midnight or MIDNIGHT in options.values)

    def mean_end_of_day(self, options: Options) -> bool:
        """Whether this column's 00:00 is to be read as the end of that day."""
        if self.is_export or self.field not in _DUE_FIELDS:
            return False
        return (options.midnight or (self.are_majority and options.values.get(MIDNIGHT))) == "end"


def midnight_notes(columns: Sequence[Midnights], options: Options) -> Iterator[str]:
    for each in columns:
        share = "every time" if each.count == each.filled else f"{each.count:,} of {each.filled:,} times"
        read = (
            f'{share} in "{each.header}" {"is" if each.count in (1, each.filled) else "are"} 00:00, which was read as'
        )
        if each.is_in_doubt(options):
            yield (
                f"{read} the start of that day. If the whole day is meant, say so in the preview or with "
                "--midnight end; --midnight start confirms this reading."
            )
        elif each.field not in _DUE_FIELDS:
            if each.are_majority:
                yield f"{read} the start of that day. To include the day, write its date alone."
        elif each.is_export:
            if options.midnight == "end":
                yield f"{read} the start of that day, since the sheet is an export and its times are exact."
        elif each.are_majority and not options.midnight:
            yield f"{read} the {options.values[MIDNIGHT]} of that day, as a planner chose. --midnight changes it."
