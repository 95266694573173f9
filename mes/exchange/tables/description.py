"""How a table is described."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

from django.db.models import Model

from mes.exchange.tables import vocabulary


class Kind(Enum):
    """What a column holds, in the reference's words."""

    TEXT = "text"
    NAME = "a name from another table"
    NEW_NAME = "a name, which may be new"
    PRODUCT_OR_FAMILY = "a product or a family"
    CHOICE = "one of"
    YES_OR_NO = "yes or no"
    WHOLE = "a whole number"
    AMOUNT = "a number"
    DAYS = "days of the week"
    CLOCK = "a time of day"
    FROM = "a time; a date alone is that day's start"
    UNTIL = "a time; a date alone is that day's end"


class Measure(Enum):
    """The unit in which a column of durations or speeds is stored. A file may use another."""

    MINUTES = "minutes"
    CLOCK_MINUTES = "minutes on the clock, so that a day is 24 hours"
    SECONDS = "seconds"
    MINUTES_PER_UNIT = "minutes per unit"
    UNITS_PER_HOUR = "units per hour"


@dataclass(frozen=True)
class Column:
    """`field` is the model's, if it has another name. `example` is the template's cell.

    One that `is_naming` holds names or numbers of things, and so may be headed "Order No." or "Machine ID".
    One that `is_rare` is left out of the template, and of an export while no row has a value in it.
    """

    header: str
    kind: Kind
    example: str | float | None
    note: str
    is_required: bool = False
    synonyms: tuple[str, ...] = ()
    field: str = ""
    choices: tuple[str, ...] = ()
    measure: Measure | None = None
    is_naming: bool = False
    is_rare: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "field", self.field or self.key)

    @property
    def key(self) -> str:
        """In the API."""
        return self.header.replace(" ", "_")

    @property
    def is_text(self) -> bool:
        return self.kind in (Kind.TEXT, Kind.NAME, Kind.NEW_NAME, Kind.PRODUCT_OR_FAMILY, Kind.DAYS)

    @property
    def holds(self) -> str:
        return f"{self.kind.value} {', '.join(self.choices)}".strip()


@dataclass(frozen=True, eq=False)
class Table:
    """A row replaces the stored one that has the same `key` fields.

    Rows that belong to a `whole`, as steps do to a route, replace all the stored rows of that whole. Of the `one_of`
    fields exactly one is filled. A table that `is_rare` is left out of an export while it is empty.
    """

    name: str
    model: type[Model]
    note: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    whole: str | None = None
    one_of: tuple[str, ...] = ()
    is_rare: bool = False

    @property
    def slug(self) -> str:
        """In file names and addresses."""
        return self.name.replace(" ", "_")

    @property
    def key_headers(self) -> list[str]:
        return [column.header for column in self.columns if column.field in self.key]

    def is_exported_under(self, headers: Sequence[object]) -> bool:
        """Whether these are the headers of an export, of this release or an earlier one."""
        return list(headers) == [each.header for each in self.columns if not each.is_rare or each.header in headers]

    def other_headers(self, column: Column) -> list[str]:
        """What other systems and languages call the column."""
        return self._listed(vocabulary.CERTAIN, column)

    def weak_headers(self, column: Column) -> list[str]:
        """Headers that may mean the column, and may mean something else."""
        return self._listed(vocabulary.WEAK, column) + ["code", "name"] * (column.field == "name")

    def _listed(self, words: Mapping[str, str], column: Column) -> list[str]:
        text = words.get(f"{self.name}: {column.header}") or words.get(column.header)
        return text.split(", ") if text else []

    @cached_property
    def by_header(self) -> Mapping[str, Column]:
        """By every squeezed header that may mean a column."""
        others = {
            spelling: column
            for column in self.columns
            for header in (*self.weak_headers(column), *self.other_headers(column), *column.synonyms)
            for spelling in (squeezed(header), *spellings(header))
        }
        return others | {squeezed(column.header): column for column in self.columns}


def squeezed(name: str) -> str:
    """What is left of a header or a table's name if case, spaces and punctuation do not count."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name.strip()


def unaccented(text: str) -> str:
    """In lower case."""
    return "".join(each for each in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(each))


def plain(name: str) -> str:
    """Squeezed, and without accents."""
    return squeezed(unaccented(name))


def spellings(word: str) -> set[str]:
    """The plain forms in which a word is typed: Stück is also Stuck and Stueck."""
    return {plain(word), plain(word.casefold().replace("ä", "ae").replace("ö", "oe").replace("ü", "ue"))}


def naming(
    header: str,
    kind: Kind,
    example: str | int | None,
    note: str,
    *synonyms: str,
    field: str = "",
    is_required: bool = True,
) -> Column:
    return Column(header, kind, example, note, is_required, synonyms, field, is_naming=True)
