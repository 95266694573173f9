"""Needs, and their list on the pages of the rows that they name."""

from collections.abc import Collection
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.http import urlencode

from mes.common.wording import counted
from mes.plant.admin_parts import ModelAdmin, NamedAdmin, amount
from mes.plant.models import Crew, Need, Tool
from mes.plant.models.base import Named
from mes.plant.models.resources import skills_in

_NAMED = ["group", "machine", "crew", "tool", "product"]
_MOST_SHOWN = 20


class NeedForm(forms.ModelForm):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if skills := sorted({skill for crew in Crew.objects.all() for skill in skills_in(crew.skills)}):
            listed = ", ".join(skills[:_MOST_SHOWN]) + ", …" * (len(skills) > _MOST_SHOWN)
            self.fields["skill"].help_text = format_html("Any crew that has it will do. The crews have: {}", listed)


@admin.register(Need)
class NeedAdmin(ModelAdmin):
    form = NeedForm
    list_display = ["work_on", "resource", amount("amount"), "during", "product", "step"]
    listed_if = {"product": Q(product__isnull=False), "step": Q(step__isnull=False)}
    list_filter = ["crew", "tool", "group"]
    list_select_related = _NAMED
    search_fields = ["skill", *(f"{field}__name" for field in _NAMED)]
    autocomplete_fields = ["machine", "product"]
    fieldsets = [
        ("Work on a group, or on one machine", {"fields": ["group", "machine"]}),
        ("Needs a crew, a tool, or anyone with a skill", {"fields": ["crew", "tool", "skill", "amount", "during"]}),
        ("Only for one product or step", {"fields": ["product", "step"]}),
    ]
    save_as = True
    when_empty = (
        "A need says that work on a group or a machine takes people or a tool, such as a setter for each setup. "
        "Add a crew or a tool first, and then a need for it."
    )

    def save_model(self, request: HttpRequest, obj: Need, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        warn_of_missing_skills(request, [obj])

    @admin.display(description="work on")
    def work_on(self, need: Need) -> str:
        return str(need.machine or need.group)

    @admin.display(description="needs")
    def resource(self, need: Need) -> str:
        return f"Anyone with the skill {need.skill}" if need.skill else need.resource


class WithNeedsAdmin(NamedAdmin):
    """Lists the row's needs on its page, with a link to add one, once the plant has a crew, a tool or a need."""

    need_field: str
    """The field in which a need names this row."""

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        is_shown = obj is not None and any(model.objects.exists() for model in (Need, Crew, Tool))
        return [*super().get_readonly_fields(request, obj), *["listed_needs"] * is_shown]

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        """Also copies the needs of a row that is saved as new."""
        super().save_related(request, form, formsets, change)
        if original := self.saved_as_new_from(request):
            for need in original.needs.all():
                need.pk = None
                setattr(need, self.need_field, form.instance)
                need.save(force_insert=True)

    def needs_of(self, row: Any) -> QuerySet[Need]:
        return Need.objects.filter(Q((self.need_field, row)))

    @admin.display(description="needs")
    def listed_needs(self, row: Named) -> str:
        if not row.pk:  # "Save as new" shows a copy that was refused
            return "Save it first."
        needs = self.needs_of(row).select_related(*_NAMED)
        links = [(reverse("admin:plant_need_change", args=[need.pk]), _in_full(need)) for need in needs[:_MOST_SHOWN]]
        if (rest := needs.count() - _MOST_SHOWN) > 0:
            search = urlencode({"q": row.name})
            links.append((f"{reverse('admin:plant_need_changelist')}?{search}", f"…and {counted(rest, 'more need')}"))
        return format_html(
            '{}<a class="addlink" href="{}?{}">Add a need</a>',
            format_html_join("", '<a href="{}">{}</a><br>', links),
            reverse("admin:plant_need_add"),
            urlencode({self.need_field: row.pk}),
        )


def _in_full(need: Need) -> str:
    """Describes a need as in "Setters for Presses, during setup, Lid, step 10"."""
    details = [
        need.amount != 1 and f"amount {need.amount}",
        need.during != Need.During.BOTH and f"during {need.during}",
        need.product and need.product.name,
        need.step is not None and f"step {need.step}",
    ]
    return ", ".join([str(need), *(each for each in details if isinstance(each, str))])


def without_a_skilled_crew(needs: Collection[Need], crews: Collection[Crew]) -> list[Need]:
    """Returns the needs for a skill that none of these crews has."""
    return [need for need in needs if need.skill and not any(crew.can_do(need.skill) for crew in crews)]


def warn_of_missing_skills(request: HttpRequest, needs: Collection[Need]) -> None:
    for skill in sorted({need.skill for need in without_a_skilled_crew(needs, list(Crew.objects.all()))}):
        messages.warning(request, f"No crew has the skill {skill}. Work that needs it is not planned until one does.")
