"""The plant tables, described once, in the order in which they are imported."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from django.db.models import Model

from mes.floor.models import Report
from mes.orders.models import Order
from mes.plant import models
from mes.plating import models as plating


class Kind(Enum):
    TEXT = auto()
    NAME = auto()
    """Of a row that another table defines."""
    NEW_NAME = auto()
    """Of a row that exists by being named, as a family does."""
    PRODUCT_OR_FAMILY = auto()
    CHOICE = auto()
    """One of the field's own, by its value or its label."""
    WHOLE = auto()
    AMOUNT = auto()
    DAYS = auto()
    CLOCK = auto()
    FROM = auto()
    """A time; a date alone is that day's start."""
    UNTIL = auto()
    """A time; a date alone is that day's end."""


@dataclass(frozen=True)
class Column:
    header: str
    field: str
    kind: Kind = Kind.TEXT
    is_required: bool = False
    synonyms: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """A row replaces the stored one that has the same `key` fields.

    Rows that belong to a `whole`, as steps do to a route, replace all the stored rows of that whole. Of the `one_of`
    fields exactly one is filled.
    """

    name: str
    model: type[Model]
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    whole: str | None = None
    one_of: tuple[str, ...] = ()

    @cached_property
    def by_header(self) -> Mapping[str, Column]:
        synonyms = {squeezed(synonym): column for column in self.columns for synonym in column.synonyms}
        return synonyms | {squeezed(column.header): column for column in self.columns}


def squeezed(name: str) -> str:
    """What is left of a header or a table's name if case, spaces and punctuation do not count."""
    return re.sub(r"[\W_]+", "", name.casefold())


def _naming(header: str, field: str, kind: Kind, *synonyms: str, is_required: bool = True) -> Column:
    suffixed = tuple(f"{header} {suffix}" for suffix in ("name", "no", "number", "id", "code"))
    return Column(header, field, kind, is_required, (*synonyms, *suffixed, *(["name"] if field == "name" else [])))


_MACHINE = _naming("machine", "machine", Kind.NAME)
_PRODUCT = _naming("product", "product", Kind.NAME, "sku", "item", "article")
_GROUP = _naming("group", "group", Kind.NAME, "machine group")
_CALENDAR = _naming("calendar", "calendar", Kind.NAME, is_required=False)

TABLES = (
    Table(
        "technology steps", models.TechnologyStep, ("name",), (_naming("step", "name", Kind.TEXT, "technology step"),)
    ),
    Table(
        "machine groups",
        models.MachineGroup,
        ("name",),
        (
            _naming("group", "name", Kind.TEXT, "machine group"),
            Column("first step", "first_step", Kind.NAME),
            Column("last step", "last_step", Kind.NAME),
        ),
    ),
    Table(
        "products",
        models.Product,
        ("name",),
        (
            _naming("product", "name", Kind.TEXT, "sku", "item", "article"),
            Column("pallet size", "pallet_size", Kind.WHOLE, True, ("units per pallet",)),
            _naming("family", "family", Kind.NEW_NAME, "product family", is_required=False),
            Column("components", "components"),
        ),
    ),
    Table(
        "shifts",
        models.Shift,
        ("calendar", "days", "start", "end"),
        (
            _naming("calendar", "calendar", Kind.NEW_NAME),
            Column("days", "days", Kind.DAYS, True),
            Column("start", "start", Kind.CLOCK, True, ("from", "start time")),
            Column("end", "end", Kind.CLOCK, True, ("to", "end time")),
        ),
        whole="calendar",
    ),
    Table(
        "machines",
        models.Machine,
        ("name",),
        (
            _naming("machine", "name", Kind.TEXT),
            _GROUP,
            _CALENDAR,
            Column("current product", "current_product", Kind.NAME),
            Column("available from", "available_from", Kind.FROM),
            Column("components", "components", synonyms=("components rule",)),
        ),
    ),
    Table(
        "rates",
        models.Rate,
        ("machine", "product"),
        (
            _MACHINE,
            _PRODUCT,
            Column("units per hour", "units_per_hour", Kind.AMOUNT, synonyms=("units/h", "units/hour")),
            Column("minutes per unit", "minutes_per_unit", Kind.AMOUNT, synonyms=("min/unit", "minutes/unit")),
            Column("setup minutes", "setup_minutes", Kind.AMOUNT, synonyms=("setup (min)",)),
        ),
        one_of=("units_per_hour", "minutes_per_unit"),
    ),
    Table(
        "changeovers",
        models.Changeover,
        ("machine", "from_product", "to_product", "from_family", "to_family"),
        (
            _MACHINE,
            Column("from", "from_product", Kind.PRODUCT_OR_FAMILY, True),
            Column("to", "to_product", Kind.PRODUCT_OR_FAMILY, True),
            Column("minutes", "minutes", Kind.AMOUNT, True),
        ),
    ),
    Table(
        "routes",
        models.RouteStep,
        ("route", "number"),
        (
            _naming("route", "route", Kind.NEW_NAME),
            _naming("step", "number", Kind.WHOLE),
            _GROUP,
            Column("min wait minutes", "min_wait_minutes", Kind.AMOUNT),
            Column("max wait minutes", "max_wait_minutes", Kind.AMOUNT),
        ),
        whole="route",
    ),
    Table(
        "product routes",
        models.ProductRoute,
        ("product", "route", "valid_from"),
        (
            _PRODUCT,
            _naming("route", "route", Kind.NAME),
            Column("valid from", "valid_from", Kind.FROM),
            Column("valid to", "valid_to", Kind.UNTIL, synonyms=("valid until",)),
        ),
    ),
    Table(
        "closures",
        models.Closure,
        ("calendar", "machine", "start", "end"),
        (
            _CALENDAR,
            _naming("machine", "machine", Kind.NAME, is_required=False),
            Column("from", "start", Kind.FROM, True, ("start",)),
            Column("to", "end", Kind.UNTIL, True, ("end", "until")),
            Column("reason", "reason"),
        ),
        one_of=("calendar", "machine"),
    ),
    Table(
        "orders",
        Order,
        ("name",),
        (
            _naming("order", "name", Kind.TEXT, "production order"),
            _PRODUCT,
            Column("quantity", "quantity", Kind.WHOLE, True, ("qty",)),
            Column("due", "due", Kind.UNTIL, synonyms=("due date", "due time")),
            Column("release", "release", Kind.FROM, synonyms=("release date", "release time")),
            Column("deadline", "deadline", Kind.UNTIL),
            Column("weight", "weight", Kind.AMOUNT),
            _naming("customer", "customer", Kind.TEXT, is_required=False),
        ),
    ),
    Table(
        "lines",
        plating.Line,
        ("name",),
        (
            _naming("line", "name", Kind.TEXT),
            Column("load seconds", "load_seconds", Kind.WHOLE, True),
            Column("unload seconds", "unload_seconds", Kind.WHOLE, True),
            Column("input position", "input_position", Kind.WHOLE),
            Column("output position", "output_position", Kind.WHOLE),
        ),
    ),
    Table(
        "tanks",
        plating.Tank,
        ("name",),
        (
            _naming("tank", "name", Kind.TEXT),
            _naming("line", "line", Kind.NAME),
            Column("position", "position", Kind.WHOLE, True),
        ),
    ),
    Table(
        "travel times",
        plating.TravelTime,
        ("line", "origin", "target"),
        (
            _naming("line", "line", Kind.NAME),
            Column("from", "origin", Kind.TEXT, True),
            Column("to", "target", Kind.TEXT, True),
            Column("seconds", "seconds", Kind.WHOLE, True),
        ),
    ),
    Table(
        "recipes",
        plating.RecipeStep,
        ("recipe", "number"),
        (
            _naming("recipe", "recipe", Kind.NEW_NAME),
            _naming("step", "number", Kind.WHOLE),
            _naming("tank", "tank", Kind.NAME),
            Column("min seconds", "min_seconds", Kind.WHOLE, True, ("min", "minimum")),
            Column("max seconds", "max_seconds", Kind.WHOLE, synonyms=("max", "maximum")),
        ),
        whole="recipe",
    ),
    Table(
        "loads",
        plating.Load,
        ("name",),
        (
            _naming("load", "name", Kind.TEXT, "rack"),
            _naming("recipe", "recipe", Kind.NAME),
            Column("release", "release", Kind.FROM, synonyms=("release date", "release time")),
            Column("status", "status", Kind.CHOICE),
        ),
    ),
    Table(
        "reports",
        Report,
        ("order", "pallet", "step"),
        (
            _naming("order", "order", Kind.NAME, "production order"),
            _naming("pallet", "pallet", Kind.WHOLE),
            _naming("step", "step", Kind.WHOLE),
            _MACHINE,
            Column("start", "start", Kind.FROM, True, ("start time", "started")),
            Column("end", "end", Kind.UNTIL, synonyms=("end time", "finished")),
            Column("good", "good", Kind.WHOLE, synonyms=("good quantity", "good qty")),
            Column("scrap", "scrap", Kind.WHOLE, synonyms=("scrap quantity", "scrap qty")),
            _naming("route", "route", Kind.NAME, is_required=False),
            Column("setup start", "setup_start", Kind.FROM),
            Column("reason", "reason", synonyms=("scrap reason",)),
        ),
    ),
)
