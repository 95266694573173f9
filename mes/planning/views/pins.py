from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from mes.common.forms import whole_number
from mes.common.wording import counted
from mes.planning.models import Pin
from mes.planning.tables import PinTable
from mes.planning.workbench.pinning import pins_that_cannot_hold


def pins(request: HttpRequest) -> HttpResponse:
    broken = pins_that_cannot_hold(timezone.now())
    if request.method == "POST":
        ticked = [number for text in request.POST.getlist("pin") if (number := whole_number(text))]
        chosen = [each.pin.pk for each in broken] if "broken" in request.POST else ticked
        messages.info(request, f"Removed {counted(Pin.objects.filter(pk__in=chosen).delete()[0], 'pin')}.")
        return redirect("pins")
    table = PinTable(request, Pin.objects.ahead().select_related("pallet__order", "machine", "pinned_by"))
    return render(request, "planning/pins.html", {"table": table, "broken": broken})
