"""The import pages: upload, preview and import. A preview makes all of an import's checks, and writes nothing."""

import hashlib
from dataclasses import replace
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from mes.common.roles import Role, needs, require
from mes.common.spreadsheets import Listing, download
from mes.exchange.demo import load_demo
from mes.exchange.forms import OFFERS, ChoicesForm, UploadForm, chosen_meanings, meanings_of, status_meanings
from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.exchange.outcome import ImportOutcome
from mes.exchange.tables import PARTS
from mes.exchange.uploads import Upload
from mes.orders.models import Order
from mes.planning.data_check import check_data
from mes.planning.forms.runs import RunForm
from mes.plant.catalogue import plant_is_empty
from mes.plant.models import Machine
from mes.runs.models import Run


@needs(Role.PLANNER)
def upload(request: HttpRequest) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        Upload(form.cleaned_data["token"]).keep(form.cleaned_data["uploads"])
        return preview(request, form.cleaned_data["token"])
    return render(request, "exchange/upload.html", {"form": form, "parts": PARTS, "has_plant": not plant_is_empty()})


@needs(Role.PLANNER)
def preview(request: HttpRequest, token: UUID) -> HttpResponse:
    """Shows the preview, or imports. If a choice has changed since the last preview, it previews again instead."""
    kept, form = Upload(token), ChoicesForm(request.POST)
    if not (files := kept.files()) or not form.is_valid():
        messages.warning(request, "Those files have been imported already, or are no longer kept. Choose them again.")
        return redirect("import")
    options = form.options()
    if options.replace:
        require(request.user, Role.ADMINISTRATOR)
    saves = request.POST.get("save") == _fingerprint(options)
    outcome = import_files(files, replace(options, dry_run=not saves, progress=kept.note))
    if "errors" in request.POST:
        rows = ((each.sheet, each.row, each.column, each.message) for each in outcome.errors)
        return download("errors", "xlsx", Listing("errors", ("sheet", "row", "column", "what is wrong"), rows))
    if saves and not outcome.errors:
        kept.discard()
        return _next_step(request, outcome)
    chosen, asked = chosen_meanings(request.POST), {error.question for error in outcome.errors} | outcome.doubts
    sheets = [(reading, *meanings_of(reading, chosen)) for reading in outcome.readings]
    fields = [field for field in form.visible_fields() if field.name not in OFFERS]
    context = {
        "outcome": outcome,
        "form": form,
        "token": token,
        "fingerprint": "" if outcome.errors or outcome.doubts else _fingerprint(options),
        "questions": [field for field in fields if field.name in asked or field.value()],
        "other_fields": [field for field in fields if field.name not in asked and not field.value()],
        "offers": [form[name] for name in OFFERS if name in outcome.offers or form.cleaned_data[name]],
        "statuses": status_meanings(outcome.readings, chosen),
        "asks_status": "status" in asked,
        "sheets": [
            (reading, own, list(zip(reading.headings, headers, strict=True))) for reading, own, headers in sheets
        ],
    }
    return render(request, "exchange/preview.html", context)


@needs(Role.PLANNER)
def progress(request: HttpRequest, token: UUID) -> HttpResponse:
    return JsonResponse(Upload(token).progress())


@require_POST
@transaction.atomic
def demo(request: HttpRequest) -> HttpResponse:
    if not plant_is_empty():
        messages.warning(request, "The demo plant was not loaded, because there already is a plant.")
        return redirect("overview")
    return redirect(load_demo(request.user, request.POST.get("demo", "")))


def _next_step(request: HttpRequest, outcome: ImportOutcome) -> HttpResponse:
    """Leads to the guided start if there are stand-in machines, and otherwise offers a run like the last one."""
    if Machine.objects.filter(is_stand_in=True).exists():
        told = outcome.summary or [f"{line.capitalize()}." for line in outcome.counts()]
        messages.success(request, " ".join(["Imported.", *told]))
        return redirect("guided-start")
    context: dict[str, object] = {"outcome": outcome, "findings": check_data(timezone.now())}
    if Order.objects.filter(status=Order.Status.OPEN).exists():
        last = Run.objects.filter(what_if=[], line="", retired_at=None).first()
        context["run_fields"] = [
            field for field in (RunForm.like(last) if last else RunForm()) if field.name != "start"
        ]
    return render(request, "exchange/imported.html", context)


def _fingerprint(options: Options) -> str:
    """Hashes the choices, so that the Import button can say which ones were previewed."""
    choices = options.encoding, options.decimal, options.dates, options.midnight
    ticks = options.replace, options.whole_order_book, options.all_closures
    meanings = [sorted(each.items()) for each in (options.tables, options.columns, options.values)]
    return hashlib.sha256(repr((choices, ticks, meanings)).encode()).hexdigest()
