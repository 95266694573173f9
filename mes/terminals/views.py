"""The page at a machine. Every tap posts a plain form and returns to the page, so it works on any tablet."""

from typing import Any
from uuid import uuid4
from zlib import crc32

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from mes.common.forms import whole_number
from mes.common.quantities import as_quantity
from mes.common.refusal import RefusedError
from mes.common.roles import Role, needs
from mes.common.sessions import is_from_script, stays_signed_in
from mes.common.times import unix
from mes.floor.models import Report
from mes.floor.outside import Away, due_back
from mes.floor.showing import described, takes_decimals
from mes.orders.scanning import scanned_pallet
from mes.planning.floor_link import PlannedNeeds
from mes.planning.models import Plan
from mes.plant.catalogue import machines_in_order
from mes.plant.models import Machine, PlantSettings
from mes.terminals.forms import CountForm, whole_numbers
from mes.terminals.loads import LoadPage
from mes.terminals.queue import next_step_here, queue_of
from mes.terminals.tapping import record_tap

_QUEUE_SHOWN = 10
_OUT_SHOWN = 30


@needs(Role.OPERATOR)
def terminals(request: HttpRequest) -> HttpResponse:
    return render(request, "terminals/terminals.html", {"machines": machines_in_order()})


@needs(Role.OPERATOR)
@stays_signed_in
def terminal(request: HttpRequest, pk: int) -> HttpResponse:
    machine, settings = get_object_or_404(Machine, pk=pk), PlantSettings.read()
    plan = Plan.objects.filter(status=Plan.Status.RELEASED).only("pk").first()
    running = list(described(machine.reports.going_on()).order_by("pk"))
    stop = machine.downtimes.going_on().first()
    step_needs = PlannedNeeds([machine])
    is_set_up = step_needs.is_set_up(machine, running, unix(timezone.now()))
    state = f"{crc32(repr([(each.pk, bool(each.start)) for each in running]).encode())}-{stop and stop.pk}"
    state += "-set-up" * is_set_up
    if request.GET.get("state", state) != state:  # a poll, and the machine's state has changed
        return HttpResponseClientRefresh()
    typed = request.session.pop("refused_scrap", {}) if running and "state" not in request.GET else {}
    context: dict[str, Any] = {
        "machine": machine,
        "plan": plan,
        "running": running,
        "is_taken": bool(running) and not machine.is_unlimited,
        "is_set_up": is_set_up,
        "stop": stop,
        "scrap_reasons": _lines(settings.scrap_reasons),
        "downtime_reasons": _lines(settings.downtime_reasons),
        "token": uuid4(),
        "state": state,
    }
    chosen = whole_number(request.GET.get("row") or next(iter(typed), ""))
    report = next((each for each in running if each.pk == chosen), None)
    if text := request.GET.get("scan"):
        try:
            pallet = scanned_pallet(text)
            report = next(
                (each for each in running if (each.order, each.pallet) == (pallet.order, pallet.number)), None
            )
            if report is None:
                context["scanned"] = next_step_here(pallet, machine, step_needs)
        except RefusedError as refusal:
            context["scan_refusal"] = str(refusal)
    if machine.is_batch:
        context |= _loads(request, context, step_needs)
        report = report if report and report.start else None
    else:
        report = running[0] if report is None and context["is_taken"] else report
        context |= _others(report, running, machine) | {"queue": queue_of(plan, machine, _QUEUE_SHOWN, step_needs)}
    context["requirements"] = report and step_needs.of_reports([report], machine)[0]
    return render(request, "terminals/terminal.html", context | _present(report, typed))


def _loads(request: HttpRequest, context: dict[str, Any], step_needs: PlannedNeeds) -> dict[str, Any]:
    """Returns what a batch machine's page shows.

    A scanned pallet is offered to the running load. If there is none, it joins those scanned before, which the page's
    address keeps in `with`.
    """
    task, ids = context.get("scanned"), whole_numbers(request.GET.get("with", ""))
    scanned = [*ids, task.pallet.pk] if task else ids
    page = LoadPage(context["machine"], context["plan"], context["running"], scanned, step_needs)
    inside = page.running.reports if page.running else page.setting_up
    return {
        "loads": page,
        "scanned": page.as_addition(task) if task and page.running else None,
        "scanned_ids": " ".join(str(each.pallet.pk) for each in page.scanned),
        "load_ids": " ".join(str(each.pk) for each in inside),
    }


def _present(report: Report | None, typed: dict[str, str]) -> dict[str, Any]:
    """Returns what the form of the report in hand shows. `typed` has the scrap of a tap that was refused."""
    if report is None:
        return {"report": None}
    scrap = min(as_quantity(typed.get(str(report.pk), report.scrap)), report.quantity)
    return {
        "report": report,
        "good": as_quantity(report.quantity - scrap),
        "scrap": scrap,
        "takes_decimals": takes_decimals(report),
        "pallet": None if report.start else report.order.pallets.get(number=report.pallet),
    }


def _others(present: Report | None, running: list[Report], machine: Machine) -> dict[str, Any]:
    """Returns the other work on the machine. Only one that is, or was, unlimited has any."""
    reports = [each for each in running if each != present]
    others = due_back(reports, [machine], unix(timezone.now()))
    others += [Away(each, None, 0) for each in reports if not (machine.is_unlimited and each.start)]
    return {"others": others[:_OUT_SHOWN], "more": len(others[_OUT_SHOWN:])}


@require_POST
@needs(Role.OPERATOR)
@stays_signed_in
def tap(request: HttpRequest, pk: int) -> HttpResponse:
    """Records a tap.

    The page's script gets 204 as its confirmation, since a redirect might lead to the sign-in page.
    """
    machine = get_object_or_404(Machine, pk=pk)
    try:
        messages.success(request, record_tap(request.POST.get("tap", ""), machine, request.POST))
    except RefusedError as refusal:
        messages.error(request, str(refusal))
        if (typed := CountForm(request.POST)).is_valid():  # keep the typed scrap, or the next tap would lose it
            request.session["refused_scrap"] = {request.POST.get("row", ""): str(typed.cleaned_data["scrap"] or 0)}
    return HttpResponse(status=204) if is_from_script(request) else redirect("terminal", pk)


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]
