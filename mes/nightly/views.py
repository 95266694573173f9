from functools import cache

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from mes.nightly.alarm import alarm
from mes.nightly.models import Night, NightlyJob


def nights(request: HttpRequest) -> HttpResponse:
    page = Paginator(Night.objects.select_related("plan__run"), 14).get_page(request.GET.get("page"))
    return render(request, "nightly/nights.html", {"page": page, "job": NightlyJob.read()})


@require_POST
def take_note(request: HttpRequest) -> HttpResponse:
    Night.objects.exclude(failure="").filter(seen_by="").update(seen_by=request.user.get_username())
    return redirect("nights")


def state(request: HttpRequest) -> dict[str, object]:
    """Gives every template the last night and the alarm. The queries run only if the template uses them."""
    return {
        "last_night": cache(lambda: Night.objects.of_this_plant().exclude(ended_at=None).first()),
        "nightly_alarm": cache(alarm),
    }
