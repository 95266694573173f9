"""The printable list of who is where in a shift."""

from datetime import date, timedelta

from django.http import HttpRequest, HttpResponse

from mes.common.spreadsheets import download
from mes.planning.analysis.days import within_plan
from mes.planning.analysis.staleness import changes_since
from mes.planning.analysis.who_is_where import Period, WhoIsWhere, as_listing
from mes.planning.models import Plan
from mes.planning.views.common import day_asked_for, of_a_plan, plan_page


@of_a_plan
def who_is_where(request: HttpRequest, plan: Plan) -> HttpResponse:
    crews = WhoIsWhere(plan)
    day, period = _asked_for(request, crews)
    sheets = crews.sheets(period)
    return plan_page(
        request,
        plan,
        "who_is_where",
        day=day,
        day_before=day - timedelta(days=1) if day >= within_plan(plan, day) else None,
        day_after=within_plan(plan, day + timedelta(days=1)),
        periods=crews.periods(day),
        period=period,
        changed=changes_since(plan),
        sheets=sheets,
        has_shares=any(duty.people < 1 for sheet in sheets for duty in sheet.duties),
        has_tools=any(duty.tools for sheet in sheets for duty in sheet.duties),
    )


@of_a_plan
def who_is_where_file(request: HttpRequest, plan: Plan, suffix: str) -> HttpResponse:
    crews = WhoIsWhere(plan)
    day, period = _asked_for(request, crews)
    return download(f"plan-{plan.pk}-crews-{day}", suffix, as_listing(crews.sheets(period), period))


def _asked_for(request: HttpRequest, crews: WhoIsWhere) -> tuple[date, Period]:
    """Returns the requested day and shift. By default that is the current or next shift, or another day's first."""
    (today, current), asked = crews.current(), day_asked_for(request)
    day = within_plan(crews.plan, asked) if asked else today
    if asked == day - timedelta(days=1):  # a night shift may be under way when the plan begins
        day = asked
    periods = crews.periods(day)
    chosen = (each for each in periods if each.key == request.GET.get("shift"))
    return day, next(chosen, current if day == today else periods[0])
