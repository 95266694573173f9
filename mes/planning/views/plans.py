"""The pages that list and explain a plan."""

from datetime import date, timedelta

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from mes.common.spreadsheets import download
from mes.planning import filters, tables
from mes.planning.analysis import export
from mes.planning.analysis.alone import alone
from mes.planning.analysis.days import by_day, day_span, within_plan
from mes.planning.analysis.dispatch_list import dispatch_lists
from mes.planning.analysis.kpis import key_figures, more_figures, objective_figures
from mes.planning.analysis.lateness import explain
from mes.planning.analysis.links import Links
from mes.planning.analysis.loads import fills, find_load
from mes.planning.analysis.pallets import pallet_rows
from mes.planning.analysis.route_names import has_shared_routes
from mes.planning.analysis.staleness import changes_since
from mes.planning.analysis.uses import resource_kinds
from mes.planning.models import Plan, PlannedMachine
from mes.planning.views.common import day_asked_for, of_a_plan, plan_page
from mes.planning.views.remedies import remedy_for


@of_a_plan
def figures(request: HttpRequest, plan: Plan) -> HttpResponse:
    days = by_day(plan, day_asked_for(request))
    return plan_page(
        request,
        plan,
        "figures",
        kpis=[(kpi, None) for kpi in (*key_figures(plan), *more_figures(plan))],
        objectives=objective_figures(plan),
        days=days,
        machines=plan.machines.defer("closed"),
        kinds=resource_kinds(plan),
        fills=fills(plan),
        in_process=[(pallets, *day_span(day)) for day, pallets in days.in_process],
    )


@of_a_plan
def orders(request: HttpRequest, plan: Plan) -> HttpResponse:
    found = filters.PlannedOrderFilter(request.GET, plan.orders.filter(cause="").defer("choices"))
    unused = [] if plan.orders.exclude(deadline=None).exists() else ["deadline"]
    table = tables.PlannedOrderTable(request, found.qs, exclude=[*unused, *_undescribed(plan.orders.all())])
    return plan_page(request, plan, "rows", title="Orders", filter=found, table=table)


@of_a_plan
def pallets(request: HttpRequest, plan: Plan) -> HttpResponse:
    found = filters.PalletFilter(request.GET, pallet_rows(plan.operations.all()))
    table = tables.PalletTable(request, found.qs, exclude=[] if has_shared_routes(plan.operations.all()) else ["route"])
    times = [int(time) for name in ("at", "until") if (time := found.form.cleaned_data.get(name)) is not None]
    return plan_page(request, plan, "rows", title="Pallets", filter=found, table=table, in_process=times)


@of_a_plan
def operations(request: HttpRequest, plan: Plan) -> HttpResponse:
    rows = plan.operations.select_related("order", "machine").defer("order__choices", "machine__closed")
    found = filters.OperationFilter(plan, request.GET, rows)
    table = tables.OperationTable(request, plan, found.qs, exclude=[*_undescribed(rows), *["select"] * plan.is_retired])
    day, load = found.form.cleaned_data.get("day"), find_load(plan, found.form.cleaned_data.get("load"))
    return plan_page(request, plan, "rows", title="Operations", filter=found, table=table, day=day, load=load)


@of_a_plan
def order(request: HttpRequest, plan: Plan, order_pk: int) -> HttpResponse:
    found = get_object_or_404(plan.orders, pk=order_pk)
    rows = found.operations.select_related("order", "machine").defer("order__choices", "machine__closed")
    unused, links = ["order", "product", *_undescribed(rows), *["select"] * plan.is_retired], Links(plan)
    why = explain(found) if found.end else None
    return plan_page(
        request,
        plan,
        "order",
        order=found,
        why=why,
        headlines=[(each, remedy_for(plan, each)) for each in why.headlines] if why else [],
        awaited=links.awaited_by(found),
        waiting=links.waiting_for(found),
        held_up=links.late_because_of(found),
        table=tables.OperationTable(request, plan, rows, 25, exclude=unused),
    )


@of_a_plan
def order_alone(request: HttpRequest, plan: Plan, order_pk: int) -> HttpResponse:
    """Renders when the order would end in an empty plant.

    The order's page fetches it separately, since it runs the engine.
    """
    found = get_object_or_404(plan.orders, pk=order_pk, lateness__isnull=False)
    return render(request, "planning/alone.html", {"alone": alone(found)})


@of_a_plan
def dispatch(request: HttpRequest, plan: Plan) -> HttpResponse:
    day, machines, chosen = _dispatch_asked_for(request, plan)
    return plan_page(
        request,
        plan,
        "dispatch",
        day=day,
        day_before=day - timedelta(days=1) if day >= within_plan(plan, day) else None,
        day_after=within_plan(plan, day + timedelta(days=1)),
        machines=machines,
        chosen=chosen,
        changed=changes_since(plan),
        has_descriptions=not _undescribed(plan.operations.all()),
        sheets=list(dispatch_lists(plan, chosen or machines, day)),
    )


@of_a_plan
def plan_file(request: HttpRequest, plan: Plan, suffix: str) -> HttpResponse:
    return download(f"plan-{plan.pk}", suffix, *export.whole_plan(plan))


@of_a_plan
def orders_file(request: HttpRequest, plan: Plan, suffix: str) -> HttpResponse:
    return download(f"plan-{plan.pk}-orders", suffix, export.orders(plan))


@of_a_plan
def figures_file(request: HttpRequest, plan: Plan, suffix: str) -> HttpResponse:
    return download(f"plan-{plan.pk}-figures", suffix, *export.all_figures(plan))


@of_a_plan
def dispatch_file(request: HttpRequest, plan: Plan, suffix: str) -> HttpResponse:
    day, machines, chosen = _dispatch_asked_for(request, plan)
    sheets = dispatch_lists(plan, chosen or machines, day)
    return download(f"plan-{plan.pk}-{day}", suffix, export.dispatch(plan, sheets))


def _undescribed(rows: QuerySet) -> list[str]:
    """Returns the column to leave out of a table if none of its rows has a description."""
    return [] if rows.exclude(description="").exists() else ["description"]


def _dispatch_asked_for(request: HttpRequest, plan: Plan) -> tuple[date, list[PlannedMachine], list[PlannedMachine]]:
    """Returns the requested day, all machines, and a list of the chosen machine, which is empty if none is chosen."""
    asked, machines = day_asked_for(request), list(plan.machines.all())
    day = within_plan(plan, asked)
    if asked == day - timedelta(days=1):  # a night shift may be under way when the plan begins
        day = asked
    return day, machines, [machine for machine in machines if machine.name == request.GET.get("machine")]
