"""The floor board, what is out for processing, the performance figures and the list of reports."""

from datetime import date, timedelta
from typing import Any

from django.db.models import F, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.http import urlencode

from mes.common.roles import Role, role_of
from mes.common.times import from_unix, unix
from mes.floor.models import Downtime, Report
from mes.floor.outside import due_back
from mes.floor.performance import ON_PLAN_WITHIN, Figures, performance
from mes.floor.showing import described
from mes.floor_pages.board import tiles
from mes.floor_pages.forms import PeriodForm
from mes.floor_pages.tables import ClosedOrderTable, DowntimeTable, OutsideTable, ReportTable
from mes.orders.models import Order
from mes.orders.pallets import short_orders
from mes.planning.analysis.days import day_edges, day_span
from mes.planning.models import Plan
from mes.plant.catalogue import machines_in_order
from mes.plant.models import Machine

_MOST_DAYS = 31  # a longer period is shown by week
_MOST_CREDIBLE_EFFECTIVENESS = 2


def board(request: HttpRequest) -> HttpResponse:
    plan, now = Plan.objects.released(), timezone.now()
    found = tiles(plan, unix(now))
    behind = sorted((tile for tile in found if tile.behind), key=lambda tile: -tile.behind)
    down = [tile for tile in found if tile.stop]
    running = sum(tile.state in ("running", "setup") for tile in found)
    context = {"plan": plan, "now": now, "tiles": found, "behind": behind, "down": down, "running": running}
    context["has_outside"] = any(tile.machine.is_unlimited for tile in found)
    context["overdue"] = sum(tile.overdue for tile in found)
    return render(request, "floor_pages/board.html", context)


def outside(request: HttpRequest) -> HttpResponse:
    machines = list(Machine.objects.filter(kind=Machine.Kind.UNLIMITED))
    out = due_back(described(Report.objects.going_on().filter(machine__in=machines)), machines, unix(timezone.now()))
    table = OutsideTable(request, out, exclude=[] if role_of(request.user) >= Role.OPERATOR else ["action"])
    return render(
        request, "floor_pages/outside.html", {"table": table, "overdue": sum(bool(each.overdue) for each in out)}
    )


def figures(request: HttpRequest) -> HttpResponse:
    form, first, last, machine = _requested_period(request)
    stride = 1 if (last - first).days < _MOST_DAYS else 7
    days = [first + timedelta(days=offset) for offset in range(0, (last - first).days + 1, stride)]
    edges = day_edges(days, last)
    found = performance([machine] if machine else machines_in_order(), edges, unix(timezone.now()))
    by_machine = [(each, sum(cells, Figures()), _query(first, last, each)) for each, cells in found.cells.items()]
    by_period = [
        (
            day,
            sum((cells[index] for cells in found.cells.values()), Figures()),
            _query(day, min(last, day + timedelta(days=stride - 1)), machine),
        )
        for index, day in enumerate(days)
    ]
    too_fast = [
        (each, link)
        for each, _, link in by_machine
        if any((cell.effectiveness or 0) > _MOST_CREDIBLE_EFFECTIVENESS for cell in found.cells[each])
    ]
    closed = Order.objects.filter(closed_at__gte=from_unix(edges[0]), closed_at__lt=from_unix(edges[-1]))
    with_due = closed.exclude(due=None).count()
    on_time = closed.filter(closed_at__lte=F("due")).exclude(pk__in=short_orders()).count()
    context = {
        "form": form,
        "query": _query(first, last, machine),
        "found": found,
        "total": sum((own for _, own, _ in by_machine), Figures()),
        "by_machine": by_machine,
        "by_period": by_period,
        "too_fast": too_fast,
        "is_by_week": stride > 1,
        "downtime": found.downtime.most_common(),
        "scrap": sorted(((*key, units) for key, units in found.scrap.items()), key=lambda row: -row[2]),
        "delivery": {"share": on_time / with_due if with_due else None, "on_time": on_time, "with_due": with_due},
        "closed": ClosedOrderTable(request, closed, 10),
        "within": ON_PLAN_WITHIN,
        "has_reports": Report.objects.exists(),
    }
    return render(request, "floor_pages/performance.html", context)


def reports(request: HttpRequest) -> HttpResponse:
    form, first, last, machine = _requested_period(request)
    begins, ends = from_unix(day_span(first)[0]), from_unix(day_span(last)[1])
    wanted = (Q(end=None) | Q(end__gte=begins)) & (Q(machine=machine) if machine else Q())
    rows = (
        Report.objects.standing()
        .filter(wanted, Q(start__lt=ends) | Q(setup_start__lt=ends))
        .select_related("order", "machine", "planned_on")
    )
    stops = Downtime.objects.filter(wanted, start__lt=ends).select_related("machine")
    if (reason := request.GET.get("reason")) is not None:
        reason = reason.replace("\0", "")
        rows, stops = rows.filter(scrap__gt=0, reason=reason), stops.filter(reason=reason)
    context = {
        "form": form,
        "reason": reason,
        "is_generated": rows.filter(is_generated=True).exists(),
        "reports": ReportTable(request, described(rows), 30),
        "stops": DowntimeTable(request, stops, 15),
    }
    return render(request, "floor_pages/reports.html", context)


def _requested_period(request: HttpRequest) -> tuple[PeriodForm, date, date, Any]:
    form = PeriodForm(request.GET)
    first, last = form.days()
    machine = form.cleaned_data.get("machine")
    return (
        form if form.errors else PeriodForm(initial={"first": first, "last": last, "machine": machine}),
        first,
        last,
        machine,
    )


def _query(first: date, last: date, machine: Any) -> str:
    return urlencode({"first": str(first), "last": str(last), "machine": machine.pk if machine else ""})
