"""Turns django-simple-history's records into the lines of the history pages."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Model, OuterRef, Subquery

from mes.common.wording import moment, until

_KINDS = {"+": "Added", "~": "Changed", "-": "Deleted"}
_PLANNED_FIELDS = ("planned_machine", "planned_on", "planned_start")
_HIDDEN_FIELDS = ("id", "token", "route_is_named", "is_last_step", "rated_seconds", *_PLANNED_FIELDS)
_END_TIMES = ("order.due", "order.deadline", "productroute.valid_to", "closure.end", "downtime.expected_end")
_NAMING_FIELDS = {"report": ("order", "pallet", "step")}
_LABELS = {"release": "earliest start"}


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
    users = dict(User.objects.filter(pk__in=[each.history_user_id for each in found]).values_list("pk", "username"))
    table = model._meta.model_name
    naming = _NAMING_FIELDS.get(table) or (["name"] if hasattr(model, "name") else list(names))

    def text(record: Model | None, field: Any) -> str:
        value = getattr(record, field.attname, None)
        if value is None or value is False or (field.name == "accepted_shortfall" and not value):
            return ""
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
            shown = [field for field in fields if field.name not in naming]
        changes = [
            (_LABELS.get(field.name, str(field.verbose_name)), old, new)
            for field in shown
            if (old := text(before, field)) != (new := text(record, field))  # times are shown without seconds
        ]
        parts = [text(record, model._meta.get_field(name)) for name in naming]
        title = "{}/{}, step {}".format(*parts) if table == "report" else ", ".join(filter(None, parts))
        by, why = users.get(record.history_user_id, ""), record.history_change_reason or ""
        return Version(record.history_date, by, _KINDS[record.history_type], title, changes, why)

    return [describe(record) for record in found]


def _names(field: Any, records: Iterable[Model]) -> dict[int, str]:
    """Returns, by id, the latest name of each row that this foreign key points to. Deleted rows are included."""
    ids = {getattr(record, field.attname) for record in records}
    return dict(field.related_model.history.filter(id__in=ids).order_by("history_id").values_list("id", "name"))
