"""Reads the form that a tap has posted, and records the tap."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django import forms

from mes.common.forms import first_error
from mes.common.quantities import as_quantity
from mes.common.refusal import RefusedError
from mes.common.wording import some
from mes.floor import load_taps, taps
from mes.floor.models import Report
from mes.floor.showing import takes_decimals, title_of
from mes.orders.templatetags.pallet_names import pallet_name
from mes.planning.floor_link import recorder
from mes.plant.models import Machine
from mes.terminals.forms import BeginForm, CountForm, DownForm, LoadForm, whole_numbers


def record_tap(action: str, machine: Machine, data: Any) -> str:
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
        case "setup-load" | "start-load":
            return _begin_load(machine, data, action == "setup-load")
        case "add":
            pallet, step = _clean(BeginForm(data)).values()
            member = load_taps.Member(pallet.order, pallet.number, step)
            report = load_taps.add_to_load(recorder(), machine, member, _posted_load(machine, data))
            return f"{'Finished already' if report.end else 'Added to the load'}: {title_of(report)}."
        case "end-load":
            return _end_load(machine, data)
        case "abandon-load":
            load_taps.abandon_load(recorder(), machine, _posted_load(machine, data))
            return "The setup is abandoned."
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
    report = taps.count(recorder(), *_posted_count(machine, data, finishes), finishes)
    finished = "Taken back" if machine.is_unlimited else "Taken out" if machine.is_batch else "Finished"
    return (
        f"{finished if report.end else 'So far on'} {title_of(report)}: {report.good:,} good, {report.scrap:,} scrap."
    )


def _begin_load(machine: Machine, data: Any, is_setup: bool) -> str:
    """Begins the load of the ticked pallets. A setup is also for those that are still coming."""
    members = _clean(LoadForm({"members": data.getlist("member") + data.getlist("coming") * is_setup}))["members"]
    reports = load_taps.begin_load(recorder(), machine, members, is_setup)
    if all(each.end for each in reports):
        return f"That load has ended already: {_names(reports)}."
    return f"{'Started' if all(each.start for each in reports) else 'Setting up'} the load: {_names(reports)}."


def _end_load(machine: Machine, data: Any) -> str:
    counted = _posted_count(machine, data, True) if "row" in data else None
    ended = load_taps.end_load(recorder(), machine, _posted_load(machine, data), counted)
    if not ended:
        return "That load has ended already."
    good, scrap = (as_quantity(sum(getattr(each, name) for each in ended)) for name in ("good", "scrap"))
    return f"Ended the load: {_names(ended)}, with {good:,} good and {scrap:,} scrap."


def _names(reports: Sequence[Report]) -> str:
    return some([pallet_name(each.order, each.pallet) for each in reports], "pallet")


def _posted_count(machine: Machine, data: Any, finishes: bool) -> taps.Count:
    total, so_far, scrap, reason = _clean(CountForm(data)).values()
    if (good := total if finishes else so_far) is None:
        raise RefusedError("Enter the good units.")
    row = _posted_row(machine.reports.select_related("order__product"), data)
    if (good % 1 or (scrap or 0) % 1) and not takes_decimals(row):
        raise RefusedError(f"{'Good' if good % 1 else 'Scrap'}: Enter a whole number.")
    return taps.Count(row, good, scrap or 0, reason)


def _posted_load(machine: Machine, data: Any) -> set[Report]:
    """Returns the reports of the load that the page showed, so that a stale page cannot act on a later load."""
    return set(machine.reports.filter(pk__in=whole_numbers(data.get("load", ""))))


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
