"""The classes that describe a table and its columns, and the functions that normalize headers for matching."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

from django.db.models import Model

from mes.exchange.tables import vocabulary

_YES = ("yes", "true", "1", "x", "y", "ja", "wahr", "oui", "vrai", "si", "verdadero", "igen", "igaz")
_NO = ("no", "false", "0", "n", "nein", "falsch", "non", "faux", "falso", "nem", "hamis")


class Kind(Enum):
    """The type of a column. Each value is the wording used in `docs/tables.md`."""

    TEXT = "text"
    NAME = "a name from another table"
    NEW_NAME = "a name, which may be new"
    PRODUCT_OR_FAMILY = "a product, a family or a setting"
    CHOICE = "one of"
    YES_OR_NO = "yes or no"
    WHOLE = "a whole number"
    AMOUNT = "a number"
    QUANTITY = "a quantity, which may have decimals"
    SHARE = "a number, a fraction such as 1/2, or a percentage"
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
    """A column of a table.

    example: its cell in the template.
    field: the model's field, if its name differs from the header.
    is_naming: it holds names or numbers of things, and so may be headed "Order No." or "Machine ID".
    is_rare: it is left out of an export unless some row has a value other than `usual` in it, and out of the template
        unless it has an example, which may be "".
    shown_length: for a text that is only shown, the most characters that are kept. No plan depends on it, so neither a
        longer text in a file nor a header that only resembles it is an error.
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
    usual: str | int | None = None
    shown_length: int = 0
    may_be_negative: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "field", self.field or self.key)

    @property
    def key(self) -> str:
        """The column's name in the API."""
        return self.header.replace(" ", "_")

    @property
    def is_text(self) -> bool:
        return self.kind in (Kind.TEXT, Kind.NAME, Kind.NEW_NAME, Kind.PRODUCT_OR_FAMILY, Kind.DAYS)

    @property
    def is_only_shown(self) -> bool:
        return self.shown_length > 0

    @property
    def is_number(self) -> bool:
        return self.kind in (Kind.WHOLE, Kind.AMOUNT, Kind.QUANTITY, Kind.SHARE)

    @property
    def words(self) -> tuple[str, ...]:
        """The words of which a cell must be one, if there are such."""
        return ("yes", "no") if self.kind == Kind.YES_OR_NO else self.choices

    @property
    def holds(self) -> str:
        return f"{self.kind.value} {', '.join(self.choices)}".strip()


@dataclass(frozen=True, eq=False)
class Table:
    """A table that can be imported and exported.

    key: the fields that identify a row. An imported row updates the stored one with the same key.
    whole: the field of the parent, such as a step's route. Imported rows replace all of that parent's stored rows.
    one_of: fields of which only one may be filled.
    is_rare: it is left out of an export while it is empty.
    of_the_order: the fields that describe a step's order or its product, and so need be filled in only one of its rows.
    added_later: the fields that the table has gained since the first version. That version ignored such columns, so a
        file may have one that means something else.
    for_some_rows: those of them that only some rows can use. An unreadable cell is an error in such a row alone.
    """

    name: str
    model: type[Model]
    note: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    whole: str | None = None
    one_of: tuple[str, ...] = ()
    is_rare: bool = False
    of_the_order: frozenset[str] = frozenset()
    added_later: tuple[str, ...] = ()
    for_some_rows: tuple[str, ...] = ()

    @property
    def own_columns(self) -> list[Column]:
        return [column for column in self.columns if column.field not in self.of_the_order]

    def is_added_later(self, column: Column) -> bool:
        return column.field in self.added_later

    def can_spare(self, column: Column) -> bool:
        """Whether a doubtful header or an unreadable number or text in this column is ignored, and is no error."""
        return column.is_only_shown or self.is_added_later(column)

    def needs_in_each_row(self, column: Column) -> bool:
        """Whether a cell of this column may never be empty."""
        is_of_order = bool(self.of_the_order) and column.field in (*self.of_the_order, self.whole)
        return column.is_required and not is_of_order

    @property
    def slug(self) -> str:
        """The table's name in file names and URLs."""
        return self.name.replace(" ", "_")

    @property
    def key_headers(self) -> list[str]:
        return [column.header for column in self.columns if column.field in self.key]

    def is_exported_under(self, headers: Sequence[object]) -> bool:
        """Whether these are exactly the headers of an export, from this version of Flowline or an earlier one."""
        always = [each for each in self.own_columns if not each.is_rare]
        return list(headers) == [each.header for each in self.columns if each in always or each.header in headers]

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
        """Maps every known header, normalized, to its column."""
        others = {
            spelling: column
            for column in self.columns
            for header in (*self.weak_headers(column), *self.other_headers(column), *column.synonyms)
            for spelling in (normalized(header), *spellings(header))
        }
        return others | {normalized(column.header): column for column in self.columns}


def normalized(name: str) -> str:
    """Normalizes a name for matching: lower case, without spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name.strip()


def unaccented(text: str) -> str:
    """Returns the text in lower case and without accents."""
    return "".join(each for each in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(each))


def plain(name: str) -> str:
    """Normalizes a name like `normalized`, and also removes accents."""
    return normalized(unaccented(name))


def yes_or_no(text: str) -> str:
    """Returns "yes" or "no" for a word that means one of them, and otherwise ""."""
    return "yes" if plain(text) in _YES else "no" if plain(text) in _NO else ""


def spellings(word: str) -> set[str]:
    """Returns the `plain` forms in which a word may be typed: Stück is also Stuck and Stueck."""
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
    """Describes a column that holds names or numbers of things. It is required by default."""
    return Column(header, kind, example, note, is_required, synonyms, field, is_naming=True)
