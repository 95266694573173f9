from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from mes.common.forms import whole_number
from mes.planning.analysis.compare import figure_rows, moved_orders
from mes.planning.models import Plan
from mes.planning.tables import MovedOrderTable
from mes.runs.lifecycle import request_stop
from mes.runs.models import Run, StoredProblem

_MOST_COLUMNS = 8


def compare(request: HttpRequest) -> HttpResponse:
    """Shows plans side by side, oldest first.

    The parameters `plan` and `run` choose the columns. `against` chooses the plan whose moved orders are listed.
    """
    plans = Plan.objects.select_related("run")
    runs = _runs(request)
    columns = list(plans.filter(Q(pk__in=_numbers(request, "plan")) | Q(run__in=runs, change="")).order_by("pk"))
    made = {plan.run_id for plan in columns}
    context = {
        "plans": columns,
        "rows": figure_rows(columns) if columns else [],
        "runs": [run for run in runs if run.pk not in made],
        "is_waiting": any(run.is_active for run in runs),
        "too_many": len(request.GET.getlist("plan")) > _MOST_COLUMNS and _MOST_COLUMNS,
    }
    if len(columns) > 1:
        other = next((plan for plan in columns[1:] if [plan.pk] == _numbers(request, "against")), columns[-1])
        problems = StoredProblem.objects.filter(runs__plans__in=[plan for plan in columns if not plan.is_what_if])
        context |= {
            "other": other,
            "moved": MovedOrderTable(request, moved_orders(columns[0], other), 25),
            "data_differs": len(set(problems.values_list("digest", flat=True))) > 1,
        }
    return render(request, "planning/compare.html", context)


@require_POST
def stop_all(request: HttpRequest) -> HttpResponse:
    for run in _runs(request):
        request_stop(run.pk)
    return redirect(f"{reverse('compare')}?{request.GET.urlencode()}")


def _runs(request: HttpRequest) -> list[Run]:
    return list(Run.objects.filter(pk__in=_numbers(request, "run")).order_by("pk"))


def _numbers(request: HttpRequest, name: str) -> list[int]:
    return [number for text in request.GET.getlist(name)[:_MOST_COLUMNS] if (number := whole_number(text))]
