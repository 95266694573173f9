from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.gzip import gzip_page

from mes.common.spreadsheets import download
from mes.common.times import unix
from mes.plating.analysis import figures, move_list
from mes.plating.diagram import diagram
from mes.plating.forms import LineRunForm
from mes.plating.models import Line, LineSchedule, RecipeStep
from mes.plating.tables import LoadTable, ScheduleTable
from mes.plating.work import start_line_run, waiting_loads
from mes.runs.models import Run

_LISTED = LineSchedule.objects.select_related("run").defer("rows")


def lines(request: HttpRequest) -> HttpResponse:
    found = [(each, waiting_loads(each).count(), _LISTED.filter(line=each).first()) for each in Line.objects.all()]
    former = ScheduleTable(request, _LISTED.filter(line=None), 10)
    return render(request, "plating/lines.html", {"lines": found, "former": former})


def line(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Line, pk=pk)
    form = LineRunForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        return redirect(start_line_run(found, **form.cleaned_data, requested_by=request.user))
    context = {
        "line": found,
        "form": form,
        "last_run": Run.objects.filter(plating_line=found).first(),
        "schedules": ScheduleTable(request, _LISTED.filter(line=found), 8),
        "loads": LoadTable(request, waiting_loads(found).select_related("recipe"), 15),
        "steps": RecipeStep.objects.filter(tank__line=found).select_related("recipe", "tank"),
    }
    return render(request, "plating/line.html", context)


def schedule(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(LineSchedule, pk=pk)
    context = {
        "schedule": found,
        "figures": figures(found),
        "end": unix(found.run.start) + found.makespan,
        "recipes": sorted(set(found.recipes.values())),
    }
    return render(request, "plating/schedule.html", context)


@gzip_page
def diagram_data(request: HttpRequest, pk: int) -> HttpResponse:
    return JsonResponse(diagram(get_object_or_404(LineSchedule, pk=pk)))


def moves(request: HttpRequest, pk: int, suffix: str) -> HttpResponse:
    return download(f"moves-{pk}", suffix, move_list(get_object_or_404(LineSchedule, pk=pk)))
