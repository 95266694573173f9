"""What the pages of one plan share."""

from collections.abc import Callable
from datetime import date
from functools import wraps
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from mes.common.refusal import RefusedError
from mes.planning.analysis.staleness import renames_since
from mes.planning.models import Plan, PlannedResource


def of_a_plan(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Decorates a view so that it receives the plan in place of its id."""

    @wraps(view)
    def with_plan(request: HttpRequest, pk: int, **more: Any) -> HttpResponse:
        return view(request, get_object_or_404(Plan.objects.select_related("run", "parent"), pk=pk), **more)

    return with_plan


def unless_retired(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Redirects a replaced plant's plan to its chart, with the reason. Put this decorator below `of_a_plan`."""

    @wraps(view)
    def checked(request: HttpRequest, plan: Plan) -> HttpResponse:
        try:
            plan.refuse_if_retired()
        except RefusedError as refusal:
            messages.error(request, str(refusal))
            return redirect(plan)
        return view(request, plan)

    return checked


def plan_page(request: HttpRequest, plan: Plan, name: str, **context: Any) -> HttpResponse:
    has_crews = plan.resources.filter(kind=PlannedResource.Kind.CREW).exists()
    common = {"plan": plan, "renames": renames_since(plan), "has_crews": has_crews}
    return render(request, f"planning/{name}.html", common | context)


def in_the_current_plan(request: HttpRequest, page: str) -> HttpResponse:
    """Redirects to a page of the current plan, for the links in the side navigation."""
    if plan := Plan.objects.current():
        return redirect(page, plan.pk)
    messages.info(request, "There is no plan yet. Make one first.")
    return redirect("new-run")


def day_asked_for(request: HttpRequest) -> date | None:
    try:
        return forms.DateField(required=False).clean(request.GET.get("day"))
    except forms.ValidationError:
        return None
