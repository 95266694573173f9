"""The page at a machine. Every tap posts a plain form and returns to the page, so it works on any tablet."""

from datetime import timedelta
from typing import Any
from uuid import uuid4
from zlib import crc32

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from mes.common.forms import first_error, whole_number
from mes.common.quantities import as_quantity
from mes.common.refusal import RefusedError
from mes.common.roles import Role, needs
from mes.common.sessions import is_from_script, stays_signed_in
from mes.common.times import unix
from mes.floor import taps
from mes.floor.models import Report
from mes.floor.outside import Away, due_back
from mes.floor.showing import described, takes_decimals, title_of
from mes.orders.scanning import scanned_pallet
from mes.planning.floor_link import recorder
from mes.planning.models import Plan
from mes.plant.catalogue import machines_in_order
from mes.plant.models import Machine, PlantSettings
from mes.terminals.forms import BeginForm, CountForm, DownForm
from mes.terminals.queue import next_step_here, queue_of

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
    state = f"{crc32(repr([(each.pk, bool(each.start)) for each in running]).encode())}-{stop and stop.pk}"
    if request.GET.get("state", state) != state:  # a poll, and the machine's state has changed
        return HttpResponseClientRefresh()
    typed = request.session.pop("refused_scrap", {}) if running and "state" not in request.GET else {}
    context: dict[str, Any] = {
        "machine": machine,
        "plan": plan,
        "running": running,
        "is_taken": bool(running) and not machine.is_unlimited,
        "stop": stop,
        "queue": queue_of(plan, machine, _QUEUE_SHOWN),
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
                context["scanned"] = next_step_here(pallet, machine)
        except RefusedError as refusal:
            context["scan_refusal"] = str(refusal)
    if report is None and context["is_taken"]:
        report = running[0]
    return render(
        request, "terminals/terminal.html", context | _present(report, typed) | _others(report, running, machine)
    )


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
        messages.success(request, _record_tap(request.POST.get("tap", ""), machine, request.POST))
    except RefusedError as refusal:
        messages.error(request, str(refusal))
        if (typed := CountForm(request.POST)).is_valid():  # keep the typed scrap, or the next tap would lose it
            request.session["refused_scrap"] = {request.POST.get("row", ""): str(typed.cleaned_data["scrap"] or 0)}
    return HttpResponse(status=204) if is_from_script(request) else redirect("terminal", pk)


def _record_tap(action: str, machine: Machine, data: Any) -> str:
    """Records the tapped action, and returns the message that confirms it."""
    match action:
        case "setup" | "start":
            pallet, step = _clean(BeginForm(data)).values()
            report = taps.begin(recorder(), machine, pallet.order, pallet.number, step, action == "setup")
            started = "Sent out" if machine.is_unlimited else "Started"
            state = "Finished already" if report.end else started if report.start else "Setting up"
            return f"{state}: {title_of(report)}."
        case "count" | "finish":
            return _count(machine, data, action == "finish")
        case "abandon":
            taps.abandon_setup(recorder(), _posted_row(machine.reports, data))
            return "The setup is abandoned."
        case "down":
            reason, hours, token = _clean(DownForm(data)).values()
            stop = taps.machine_down(machine, reason, timedelta(hours=hours or 0), token)
            return f"{machine} is up again." if stop.end else f"{machine} is down."
        case "up":
            taps.machine_up(_posted_row(machine.downtimes, data))
            return f"{machine} is up again."
    raise RefusedError("That is not something a terminal does.")


def _count(machine: Machine, data: Any, finishes: bool) -> str:
    total, so_far, scrap, reason = _clean(CountForm(data)).values()
    if (good := total if finishes else so_far) is None:
        raise RefusedError("Enter the good units.")
    row = _posted_row(machine.reports.select_related("order__product"), data)
    if (good % 1 or (scrap or 0) % 1) and not takes_decimals(row):
        raise RefusedError(f"{'Good' if good % 1 else 'Scrap'}: Enter a whole number.")
    report = taps.count(recorder(), row, good, scrap or 0, reason, finishes)
    finished = "Taken back" if machine.is_unlimited else "Finished"
    return (
        f"{finished if report.end else 'So far on'} {title_of(report)}: {report.good:,} good, {report.scrap:,} scrap."
    )


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def _clean(form: forms.Form) -> dict[str, Any]:
    if not form.is_valid():
        raise RefusedError(first_error(form))
    return form.cleaned_data


def _posted_row(rows: Any, data: Any) -> Any:
    """Returns the report or downtime that the form names, if it is among this machine's `rows`."""
    try:
        return forms.ModelChoiceField(rows.all()).clean(data.get("row"))
    except forms.ValidationError:
        raise RefusedError("That is no longer on this machine.") from None
