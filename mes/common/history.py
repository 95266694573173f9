"""The versions of a table's rows, in words."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Model, OuterRef, Subquery

from mes.common.wording import moment, until

_KINDS = {"+": "Added", "~": "Changed", "-": "Deleted"}
_PLANNED = ("planned_machine", "planned_on", "planned_start")
_UNSAID = ("id", "token", "route_is_named", "is_last_step", "rated_seconds", *_PLANNED)
_ENDS = ("order.due", "order.deadline", "productroute.valid_to", "closure.end", "downtime.expected_end")
_NAMING = {"report": ("order", "pallet", "step")}


@dataclass(frozen=True)
class Version:
    """`changes` are each a field's title, its former value if it had one, and its value."""

    at: datetime
    by: str
    kind: str
    row: str
    changes: list[tuple[str, str, str]]
    why: str


def versions(model: Any, rows: Iterable[Model]) -> list[Version]:
    """`rows` are of the model's history, the newest first."""
    history = model.history.model.objects
    earlier = history.filter(id=OuterRef("id"), history_id__lt=OuterRef("history_id")).order_by("-history_id")
    chosen = history.filter(pk__in=[row.pk for row in rows]).annotate(before=Subquery(earlier.values("history_id")[:1]))
    found = list(chosen.order_by("-history_id"))
    befores = history.in_bulk([row.before for row in found if row.before])
    fields = [field for field in model._meta.fields if field.name not in _UNSAID]
    names = {field.name: _names(field, [*found, *befores.values()]) for field in fields if field.is_relation}
    users = dict(User.objects.filter(pk__in=[row.history_user_id for row in found]).values_list("pk", "username"))

    def said(row: Model | None, field: Any) -> str:
        value = getattr(row, field.attname, None)
        if value is None or value is False or (field.name == "accepted_shortfall" and not value):
            return ""
        if field.is_relation:
            return names[field.name].get(value, "(deleted)")
        if isinstance(value, datetime):
            return until(value) if f"{model._meta.model_name}.{field.name}" in _ENDS else moment(value)
        return "yes" if value is True else str(value)

    naming = _NAMING.get(model._meta.model_name) or (["name"] if hasattr(model, "name") else list(names))
    listed = []
    for row in found:
        before = befores.get(row.before) if row.history_type == "~" else None
        pairs = (
            (field, said(before, field), said(row, field)) for field in fields if before or field.name not in naming
        )
        changes = [(str(field.verbose_name), old, new) for field, old, new in pairs if old != new]
        parts = [said(row, model._meta.get_field(name)) for name in naming]
        title = (
            "{}/{}, step {}".format(*parts) if model._meta.model_name == "report" else ", ".join(filter(None, parts))
        )
        by = users.get(row.history_user_id, "")
        listed.append(
            Version(row.history_date, by, _KINDS[row.history_type], title, changes, row.history_change_reason or "")
        )
    return listed


def _names(field: Any, rows: Iterable[Model]) -> dict[int, str]:
    """The last name that each of the rows it points to has had."""
    ids = {getattr(row, field.attname) for row in rows}
    return dict(field.related_model.history.filter(id__in=ids).order_by("history_id").values_list("id", "name"))
