from django.apps import apps
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from mes.common.forms import whole_number
from mes.common.history import versions
from mes.planning.models import Plan
from mes.plant.models import Crew, Need, Staffing, Tool
from mes.plant.models.base import Tracked

_VERSIONS_A_PAGE = 50


def history(request: HttpRequest) -> HttpResponse:
    """Lists the released plans or, if the query names a `table`, the changes to its rows or to one `row`."""
    tables = {model._meta.label_lower: model for model in apps.get_models() if issubclass(model, Tracked)}
    if not request.user.is_superuser:
        tables.pop("nightly.nightlyjob", None)
    model, row = tables.get(request.GET.get("table", "")), whole_number(request.GET.get("row", ""))
    rows = (
        model.history.all()
        if model
        else Plan.objects.exclude(released_at=None).select_related("run").order_by("-released_at")
    )
    if model and row is not None:
        rows = rows.filter(id=row)
    page = Paginator(rows, _VERSIONS_A_PAGE).get_page(request.GET.get("page"))
    offered = {name: each for name, each in tables.items() if each is model or _is_in_use(each)}
    context = {
        "tables": sorted((str(each._meta.verbose_name_plural).capitalize(), name) for name, each in offered.items()),
        "page": page,
        "is_of_rows": model is not None,
        "history": model and versions(model, page),
    }
    return render(request, "overview/history.html", context)


def _is_in_use(model: type[Tracked]) -> bool:
    """Whether to offer a table. Those that few plants need are left out for a plant that has never had any."""
    is_optional = model._meta.app_label == "materials" or model in (Crew, Staffing, Tool, Need)
    return not is_optional or model.history.exists()
