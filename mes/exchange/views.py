from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from mes.exchange.demo import load_demo
from mes.exchange.forms import ImportForm
from mes.exchange.importing import import_files
from mes.exchange.tables import TABLES
from mes.planning.data_check import check_data
from mes.plant.catalogue import plant_is_empty
from mes.roles import Role, needs, require


@needs(Role.PLANNER)
def upload(request: HttpRequest) -> HttpResponse:
    form = ImportForm(request.POST, request.FILES) if request.method == "POST" else ImportForm()
    context: dict[str, object] = {"form": form, "tables": TABLES}
    if form.is_valid():
        if form.cleaned_data["replace"]:
            require(request.user, Role.ADMINISTRATOR)
        is_trial = "check" in request.POST
        report = import_files(form.contents(), form.options(dry_run=is_trial))
        context |= {"report": report, "is_trial": is_trial}
        if not report.errors and not is_trial:
            context |= {"form": ImportForm(), "findings": check_data(timezone.now())}
    return render(request, "exchange/upload.html", context | {"has_plant": not plant_is_empty()})


@require_POST
@transaction.atomic
def demo(request: HttpRequest) -> HttpResponse:
    if not plant_is_empty():
        messages.warning(request, "The demo plant was not loaded, because there already is a plant.")
        return redirect("overview")
    return redirect(load_demo(request.user))
