"""Crews with their staffing and absences, and tools."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Prefetch, Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from mes.common.wording import some, until
from mes.plant.admin.closures import PERIOD, ClosureInline, links_to_close
from mes.plant.admin.needs import WithNeedsAdmin, warn_of_missing_skills, without_a_skilled_crew
from mes.plant.admin_parts import Inline, RowsFormSet
from mes.plant.models import Closure, Crew, Need, Staffing, Tool


class StaffingFormSet(RowsFormSet):
    def clean(self) -> None:
        super().clean()
        if not any(self.errors) and not self.kept_forms():
            raise forms.ValidationError("Say how many people the crew has, in at least one row.")


class StaffingInline(Inline):
    model = Staffing
    formset = StaffingFormSet
    verbose_name = "shift"
    verbose_name_plural = "people on each calendar"

    def get_extra(self, request: HttpRequest, obj: Crew | None = None, **options: Any) -> int:
        return int(obj is None)


class ToolClosureInline(ClosureInline):
    fields = ["people", *PERIOD]


class AbsenceInline(ToolClosureInline):
    verbose_name, verbose_name_plural = "absence", "absences"


class ResourceForm(forms.ModelForm):
    def clean_name(self) -> str:
        """Refuses the name of another crew or tool in any case, since needs would not tell the two apart."""
        name: str = self.cleaned_data["name"]
        for other in (*Crew.objects.all(), *Tool.objects.all()) if "name" in self.changed_data else ():
            if other != self.instance and other.name.casefold() == name.casefold():
                raise forms.ValidationError(f"{other} is already the name of a {other._meta.verbose_name}.")
        return name


class ResourceAdmin(WithNeedsAdmin):
    form = ResourceForm

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        ahead = Prefetch("closures", Closure.objects.filter(end__gt=timezone.now()), "closures_ahead")
        return super().get_queryset(request).prefetch_related(ahead)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        if not change and not self.needs_of(row := form.instance).exists():
            address = f"{reverse('admin:plant_need_add')}?{self.need_field}={row.pk}"
            messages.info(request, format_html('Next, <a href="{}">say which work needs {}</a>.', address, row))

    def away(self, row: Any) -> str:
        closures = [f"{each.people or 'All'} from {until(each.start, each.end)}" for each in row.closures_ahead]
        return some(closures, "time")


@admin.register(Crew)
class CrewAdmin(ResourceAdmin):
    need_field = "crew"
    list_display = ["name", "people", "skills", "away", "add_absence"]
    listed_if = {"skills": ~Q(skills="")}
    search_fields = ["name", "skills"]
    inlines = [StaffingInline, AbsenceInline]
    change_list_template = "admin/crew_list.html"
    when_empty = (
        "A crew is people who can stand in for each other, such as operators or setters. If people limit your plan, "
        "add a crew with its working hours, and then say which work needs it."
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).prefetch_related("staffing__calendar")

    def needs_of(self, row: Crew) -> QuerySet[Need]:
        skills = Need.objects.exclude(skill="").order_by().values_list("skill", flat=True).distinct()
        crews = [crew for crew in Crew.objects.all() if row.can_do(crew.name)]
        return Need.objects.filter(Q(crew__in=crews) | Q(skill__in=list(filter(row.can_do, skills))))

    def save_model(self, request: HttpRequest, obj: Crew, form: Any, change: bool) -> None:
        """Warns if a new name or a lost skill leaves work with fewer people who can do it."""
        before = Crew.objects.filter(pk=obj.pk).first()
        needs = list(self.needs_of(before)) if before else []
        super().save_model(request, obj, form, change)
        warn_of_missing_skills(request, needs)
        if before and any(need.crew_id == obj.pk for need in needs):
            lost = [each.name for each in Crew.objects.all() if each.can_do(before.name) and not each.can_do(obj.name)]
            if lost:
                advice = f"To let them still stand in, change their skill {before} to {obj}."
                messages.warning(request, f"{some(lost, 'crew')} could do the work of {before}. {advice}")

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Also refuses to delete the last crew that has a skill which some work needs."""
        *deleted, protected = super().get_deleted_objects(objs, request)
        others = list(Crew.objects.exclude(pk__in=[crew.pk for crew in objs]))
        for need in without_a_skilled_crew({need for crew in objs for need in self.needs_of(crew)}, others):
            address = reverse("admin:plant_need_change", args=[need.pk])
            protected.append(format_html('Need: <a href="{}">{}</a> (no other crew has this skill)', address, need))
        return *deleted, protected

    def people(self, crew: Crew) -> str:
        rows = [f"{row.people} on {row.calendar}" if row.calendar else str(row.people) for row in crew.staffing.all()]
        return "; ".join(rows) or "None"

    @admin.display(description="add an absence")
    def add_absence(self, crew: Crew) -> str:
        return links_to_close(crew)


@admin.register(Tool)
class ToolAdmin(ResourceAdmin):
    need_field = "tool"
    list_display = ["name", "count", "away", "add_closure"]
    inlines = [ToolClosureInline]
    when_empty = (
        "A tool is a mould, fixture or gauge that machines share. If you have fewer than the machines that could "
        "use one, add it with its count, and then say which work needs it."
    )

    @admin.display(description="take out of use")
    def add_closure(self, tool: Tool) -> str:
        return links_to_close(tool)
