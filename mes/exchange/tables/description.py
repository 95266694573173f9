"""How a table is described."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

from django.db.models import Model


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


@dataclass(frozen=True)
class Column:
    """`field` is the model's, if it has another name. `example` is the template's cell."""

    header: str
    kind: Kind
    example: str | float | None
    note: str
    is_required: bool = False
    synonyms: tuple[str, ...] = ()
    field: str = ""
    choices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "field", self.field or self.key)

    @property
    def key(self) -> str:
        """In the API."""
        return self.header.replace(" ", "_")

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

    @cached_property
    def by_header(self) -> Mapping[str, Column]:
        synonyms = {squeezed(synonym): column for column in self.columns for synonym in column.synonyms}
        return synonyms | {squeezed(column.header): column for column in self.columns}


def squeezed(name: str) -> str:
    """What is left of a header or a table's name if case, spaces and punctuation do not count."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name.strip()


def naming(
    header: str,
    kind: Kind,
    example: str | int | None,
    note: str,
    *synonyms: str,
    field: str = "",
    is_required: bool = True,
) -> Column:
    """A column that names or numbers something, and so may be headed "Order No." or "Machine ID"."""
    suffixed = (f"{header} {suffix}" for suffix in ("name", "no", "nr", "number", "id", "code"))
    alone = ("code", "name") if field == "name" else ()
    return Column(header, kind, example, note, is_required, (*synonyms, *suffixed, *alone), field)
