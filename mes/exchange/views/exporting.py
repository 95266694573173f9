from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from mes.common.spreadsheets import attachment, download
from mes.exchange.exporting import as_archive, listing_of, plant_listings, template_listings
from mes.exchange.tables import PARTS, TABLES
from mes.planning.models import Plan
from mes.plant.models import Crew, Tool


def exports(request: HttpRequest) -> HttpResponse:
    unused = () if Crew.objects.exists() or Tool.objects.exists() else PARTS["crews"]
    tables = [each for each in TABLES if each not in unused]
    return render(request, "exchange/export.html", {"tables": tables, "plan": Plan.objects.current()})


def plant(request: HttpRequest, suffix: str) -> HttpResponse:
    name = f"plant-{timezone.localdate()}"
    if suffix not in ("zip", "xlsx"):
        raise Http404
    listings = plant_listings()
    return attachment(f"{name}.zip", as_archive(listings)) if suffix == "zip" else download(name, suffix, *listings)


def table(request: HttpRequest, slug: str, suffix: str) -> HttpResponse:
    for each in TABLES:
        if each.slug == slug:
            return download(slug, suffix, listing_of(each))
    raise Http404


def template(request: HttpRequest, part: str) -> HttpResponse:
    if part not in PARTS:
        raise Http404
    return download(f"{part}-template", "xlsx", *template_listings(PARTS[part]))
