"""Turns django-simple-history's records into the lines of the history pages."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from string import Formatter
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Model, OuterRef, Subquery

from mes.common.wording import moment, until

_KINDS = {"+": "Added", "~": "Changed", "-": "Deleted"}
_PLANNED_FIELDS = ("planned_machine", "planned_on", "planned_start")
_DERIVED_FIELDS = ("route_is_named", "is_last_step", "rated_seconds", "takes_machine", "entered_at")
_HIDDEN_FIELDS = ("id", "token", *_DERIVED_FIELDS, *_PLANNED_FIELDS)
_END_TIMES = ("order.due", "order.deadline", "productroute.valid_to", "closure.end", "downtime.expected_end")
_TITLES = {
    "report": "{order}/{pallet}, step {step}",
    "routestep": "step {number} of {route}",
    "changeover": "{from_product}{from_family}{from_setting} to {to_product}{to_family}{to_setting} on {machine}",
    "billline": "{component} in {product}",
    "need": "{crew}{tool}{skill} for {group}{machine}",
}
"""How rows are called. Those of other tables go by their name, or else by the rows that they point to."""
_LABELS = {"release": "earliest start", "is_stand_in": "stand-in", "done_at": "marked complete"}
_UNSAID = {"accepted_shortfall": 0, "kind": "single", "during": "both"}
"""The values that go without saying on a new row."""


@dataclass(frozen=True)
class Version:
    """One line of a history page. Each of `changes` is a field's label, its old value (if any) and its new value."""

    at: datetime
    by: str
    kind: str
    row: str
    changes: list[tuple[str, str, str]]
    why: str


def versions(model: Any, records: Iterable[Model]) -> list[Version]:
    """Describes records of the model's history, newest first, with a fixed number of queries."""
    history = model.history.model.objects
    earlier = history.filter(id=OuterRef("id"), history_id__lt=OuterRef("history_id")).order_by("-history_id")
    chosen = history.filter(pk__in=[record.pk for record in records]).order_by("-history_id")
    found = list(chosen.annotate(previous_id=Subquery(earlier.values("history_id")[:1])))
    previous = history.in_bulk([record.previous_id for record in found if record.previous_id])
    fields = [field for field in model._meta.fields if field.name not in _HIDDEN_FIELDS]
    names = {field.name: _names(field, [*found, *previous.values()]) for field in fields if field.is_relation}
    owned = _owned_routes(model._meta.get_field("route"), found) if "route" in names else {}
    users = dict(User.objects.filter(pk__in=[each.history_user_id for each in found]).values_list("pk", "username"))
    table = model._meta.model_name
    title = _TITLES.get(table, "{name}" if hasattr(model, "name") else "")
    naming = [name for _, name, _, _ in Formatter().parse(title) if name] or list(names)

    def text(record: Model | None, field: Any) -> str:
        value = getattr(record, field.attname, None)
        if value is None or value is False:
            return ""
        if field.name == "route" and value in owned:  # its made-up name means nothing to a reader
            return owned[value] if table == "routestep" else ""
        if field.is_relation:
            return names[field.name].get(value, "(deleted)")
        if isinstance(value, datetime):
            return until(value) if f"{table}.{field.name}" in _END_TIMES else moment(value)
        return "yes" if value is True else str(value)

    def describe(record: Any) -> Version:
        before = previous.get(record.previous_id) if record.history_type == "~" else None
        if before:
            changed = record.diff_against(before).changed_fields  # it cannot compare fields that are not editable
            shown = [field for field in fields if field.name in changed or not field.editable]
        else:
            said = (field for field in fields if getattr(record, field.attname) != _UNSAID.get(field.name))
            shown = [field for field in said if field.name not in naming]
        changes = [
            (
                _LABELS.get(field.name, str(field.verbose_name)),
                old,
                "no" if getattr(record, field.attname) is False else new,
            )
            for field in shown
            if (old := text(before, field)) != (new := text(record, field))  # times are shown without seconds
        ]
        parts = {name: text(record, model._meta.get_field(name)) for name in naming}
        row = title.format(**parts) or ", ".join(filter(None, parts.values()))
        by, why = users.get(record.history_user_id, ""), record.history_change_reason or ""
        return Version(record.history_date, by, _KINDS[record.history_type], row, changes, why)

    return [describe(record) for record in found]


def _names(field: Any, records: Iterable[Model]) -> dict[int, str]:
    """Returns, by id, the latest name of each row that this foreign key points to. Deleted rows are included."""
    ids = {getattr(record, field.attname) for record in records}
    return dict(field.related_model.history.filter(id__in=ids).order_by("history_id").values_list("id", "name"))


def _owned_routes(field: Any, records: Iterable[Any]) -> dict[int, str]:
    """Returns, by id, the owners of the records' routes that are not shared, as in "order WO-1"."""
    route = field.related_model
    found = list(route.history.filter(id__in={record.route_id for record in records}))
    orders, products = (_names(route._meta.get_field(name), found) for name in ("order", "product"))
    return {
        each.id: f"order {orders.get(each.order_id)}" if each.order_id else f"product {products.get(each.product_id)}"
        for each in found
        if each.order_id or each.product_id
    }
