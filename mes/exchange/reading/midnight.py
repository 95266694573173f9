"""00:00 at the end of a period. Many systems write every date with that time, and mean the whole day."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mes.exchange.options import MIDNIGHT, Options

_ASKED_ABOUT = ("due", "deadline")


@dataclass
class Midnights:
    """How many of a column's `filled` cells are at 00:00. If it `is_export`, they were written by this program."""

    header: str
    field: str
    count: int
    filled: int
    is_export: bool

    @property
    def are_usual(self) -> bool:
        """A few among other times of day are meant as they are."""
        return 2 * self.count > self.filled and not self.is_export

    def is_in_doubt(self, options: Options) -> bool:
        return self.are_usual and self.field in _ASKED_ABOUT and not (options.midnight or MIDNIGHT in options.values)

    def end_the_day(self, options: Options) -> bool:
        if self.is_export or self.field not in _ASKED_ABOUT:
            return False
        return (options.midnight or (self.are_usual and options.values.get(MIDNIGHT))) == "end"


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
        elif each.field not in _ASKED_ABOUT:
            if each.are_usual:
                yield f"{read} the start of that day. To include the day, write its date alone."
        elif each.is_export:
            if options.midnight == "end":
                yield f"{read} the start of that day, since the sheet is an export and its times are exact."
        elif each.are_usual and not options.midnight:
            yield f"{read} the {options.values[MIDNIGHT]} of that day, as a planner chose. --midnight changes it."
