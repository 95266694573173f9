from functools import cache

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from mes.nightly.models import Night, NightlyJob
from mes.plant.working_time import seconds_after
from mes.wording import moment

_PATIENCE = 30 * 60  # seconds


def nights(request: HttpRequest) -> HttpResponse:
    page = Paginator(Night.objects.select_related("plan"), 14).get_page(request.GET.get("page"))
    return render(request, "nightly/nights.html", {"page": page, "job": NightlyJob.read()})


@require_POST
def take_note(request: HttpRequest) -> HttpResponse:
    Night.objects.exclude(failure="").filter(seen_by="").update(seen_by=request.user.get_username())
    return redirect("nights")


def state(request: HttpRequest) -> dict[str, object]:
    """For every page. Nothing is read unless the page asks."""
    return {
        "last_night": cache(lambda: Night.objects.exclude(ended_at=None).select_related("plan").first()),
        "nightly_alarm": cache(_alarm),
    }


def _alarm() -> str:
    """A night that failed, or one that has not even begun or ended, as when no worker or beat is running."""
    now, job, last = timezone.now(), NightlyJob.read(), Night.objects.first()
    if last and last.failure and not last.seen_by:
        return f"{last} failed, and the released plan is unchanged. {last.failure}"
    if last and not last.ended_at and seconds_after(last.created_at, now) > _PATIENCE + 4 * job.time_limit:
        return f"{last} has not ended. See whether the worker is running."
    due = job.last_due(now)
    if (
        due
        and seconds_after(due, now) > _PATIENCE
        and not Night.objects.filter(date=due.date(), is_scheduled=True).exists()
    ):
        return (
            f"The nightly job was due {moment(due)} and has not begun. See whether Celery's beat and"
            " worker are running."
        )
    return ""
