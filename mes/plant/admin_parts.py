"""Base classes and list columns that the admin console's pages share."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import models
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode

from mes.common.forms import DateTimePickerField
from mes.common.locks import writing
from mes.common.roles import Role, role_of
from mes.common.wording import until

OVERRIDES: dict[type[models.Field], Any] = {
    models.DateTimeField: {"form_class": DateTimePickerField},
    models.TimeField: {"widget": forms.TimeInput({"type": "time"}, "%H:%M")},
}


class ForPlanners:
    """Grants access to an admin page by role, instead of by Django's permissions."""

    least_role = Role.PLANNER

    def has_module_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_authenticated and role_of(request.user) >= self.least_role

    has_view_permission = has_add_permission = has_change_permission = has_delete_permission = has_module_permission


class ForAdministrators(ForPlanners):
    least_role = Role.ADMINISTRATOR


class ModelAdmin(ForPlanners, admin.ModelAdmin):
    formfield_overrides = OVERRIDES
    folded: Mapping[str, Sequence[str]] = {}
    """Fields that few plants need, by the title of their section. It starts closed unless the row uses one of them."""
    listed_if: Mapping[str, models.Q] = {}
    """The list's columns that are shown only if some row meets a condition."""
    when_empty = ""
    """What the list says to do next while the table has no rows."""
    change_list_template = "admin/list_or_advice.html"

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        if not self.folded:
            return super().get_fieldsets(request, obj)
        folded = {name for names in self.folded.values() for name in names}
        usual = [name for name in self.get_fields(request, obj) if name not in folded]
        sections: list[Any] = [(None, {"fields": usual})]
        for title, names in self.folded.items():
            is_used = obj is not None and any(self._is_set(obj, name) for name in names)
            sections.append((title, {"fields": names, "classes": [] if is_used else ["collapse"]}))
        return sections

    def _is_set(self, row: models.Model, name: str) -> bool:
        """Whether a field differs from its default. A method stands for the one-to-one relation in its `ordering`."""
        field = row._meta.get_field(getattr(getattr(self, name, None), "admin_order_field", name))
        return getattr(row, field.name, None) != (field.get_default() if isinstance(field, models.Field) else None)

    def get_list_display(self, request: HttpRequest) -> Any:
        unused = [name for name, rule in self.listed_if.items() if not self.model.objects.filter(rule).exists()]
        return [column for column in self.list_display if column not in unused]

    def saved_as_new_from(self, request: HttpRequest) -> Any:
        """Returns the row whose page was sent with "Save as new", if any was."""
        original = request.resolver_match.kwargs.get("object_id", "") if request.resolver_match else ""
        return self.get_object(request, original) if "_saveasnew" in request.POST else None

    def changeform_view(self, request: HttpRequest, *arguments: Any, **options: Any) -> HttpResponse:
        with _writing_if_posted(request):
            return super().changeform_view(request, *arguments, **options)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        with _writing_if_posted(request):
            return super().changelist_view(request, extra_context)

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        with _writing_if_posted(request):
            return super().delete_view(request, object_id, extra_context)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        return redirect(f"{reverse('history')}?{urlencode({'table': self.opts.label_lower, 'row': object_id})}")


def _writing_if_posted(request: HttpRequest) -> AbstractContextManager[None]:
    return writing() if request.method == "POST" else nullcontext()


class NamedAdmin(ModelAdmin):
    search_fields = ["name"]


class SingleAdmin(ModelAdmin):
    """The admin page of a table with one row. Its list redirects to that row's form."""

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        row = self.model.objects.first() or self.model.objects.get_or_create(pk=1)[0]
        return redirect(f"admin:{self.opts.app_label}_{self.opts.model_name}_change", row.pk)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_delete_permission = has_add_permission


class RowsFormSet(forms.BaseInlineFormSet):
    """Inline rows that are checked for duplicates by value. Django compares the typed text, and skips empty cells."""

    model: Any
    folded: Sequence[str] = ()
    """The fields that few plants need. Pages hide their columns until somebody asks for them or uses one."""

    def is_unfolded(self) -> bool:
        values = (form[name].value() for form in self.forms for name in self.folded)
        return any(value is not False and value not in (None, "") for value in values)

    def validate_unique(self) -> None:
        rows = [form.instance for form in self.kept_forms()]
        for rule in self._unique_rules():
            fields = [self.model._meta.get_field(name).attname for name in rule.fields if name != self.fk.name]
            seen = set()
            for row in rows:
                key = tuple(getattr(row, field) for field in fields)
                if key in seen and any(key):
                    raise ValidationError(f"{row} is listed twice.")
                seen.add(key)

    def kept_forms(self) -> list[Any]:
        return [
            form for form in self.forms if form.is_valid() and form.cleaned_data and not form.cleaned_data["DELETE"]
        ]

    def save_existing_objects(self, commit: bool = True) -> list[Any]:
        """Deletes the rows whose keys change before saving them again, or two steps that swap numbers would collide."""
        keys = {"DELETE", *(name for rule in self._unique_rules() for name in rule.fields)}
        moved = [form.instance.pk for form in self.initial_forms if keys.intersection(form.changed_data)]
        if commit:
            self.model.objects.filter(pk__in=moved).delete()
        return super().save_existing_objects(commit)

    def delete_existing(self, obj: Any, commit: bool = True) -> None:
        """Does nothing, since `save_existing_objects` has deleted the row."""

    def _unique_rules(self) -> list[models.UniqueConstraint]:
        """Returns the unique constraints, except those whose condition is about other fields than their own."""
        rules = (rule for rule in self.model._meta.constraints if isinstance(rule, models.UniqueConstraint))
        return [rule for rule in rules if not rule.condition or rule.condition.referenced_base_fields <= {*rule.fields}]


class Inline(ForPlanners, admin.TabularInline):
    extra = 0
    formset = RowsFormSet
    formfield_overrides = OVERRIDES

    def get_queryset(self, request: HttpRequest) -> models.QuerySet:
        related = [field.name for field in self.model._meta.fields if field.is_relation]
        return super().get_queryset(request).select_related(*related)


class FoldingInline(Inline):
    """An inline with a tick box that shows its formset's `folded` columns."""

    template = "admin/folding_inline.html"
    unfold_label = "Show more columns"


def amount(field: str) -> Callable[[Any], Any]:
    """A list column that shows a decimal without its trailing zeros."""
    return admin.display(description=field.replace("_", " "), ordering=field)(lambda row: getattr(row, field))


def ending(field: str, title: str) -> Callable[[Any], Any]:
    """A list column that shows the end of a day as that day."""
    return admin.display(description=title, ordering=field)(lambda row: (time := getattr(row, field)) and until(time))
