"""Links from the causes of a delay to the what-if that might help."""

from typing import NamedTuple
from urllib.parse import urlencode

from django.urls import reverse

from mes.common.levels import level_at
from mes.common.times import from_unix
from mes.common.wording import plant_time, until
from mes.planning.analysis.causes import Shortage
from mes.planning.analysis.explanation import Delay
from mes.planning.forms.resource_changes import choice_for
from mes.planning.models import Plan
from mes.plant.models import Closure


class Remedy(NamedTuple):
    question: str
    url: str


def remedy_for(plan: Plan, delay: Delay) -> Remedy | None:
    """Offers one more of a crew or tool that is short, or an extra shift for a crew that is off shift."""
    if not isinstance(shortage := delay.cause, Shortage):
        return None
    if not (remaining := [each for each in shortage.resources if each.crew_id or each.tool_id]):
        return None
    resource = max(remaining, key=lambda each: each.load)
    choice = choice_for(resource.crew_id, resource.tool_id)
    question, fields = f"What if there were one more of {resource}?", {"more": choice}
    if shortage.is_away and resource.is_crew:
        start, end, _ = max(delay.step.short[shortage], key=lambda each: each.end - each.start)
        absences = Closure.objects.filter(crew=resource.crew_id, start__lt=from_unix(end), end__gt=from_unix(start))
        if not absences.exists() and not level_at(resource.capacity, start):
            question = f"What if {resource} worked {until(start, end)}?"
            fields = {"extra": choice, "extra_from": _in_a_form(start), "extra_to": _in_a_form(end + 59)}
    return Remedy(question, f"{reverse('what-if', args=[plan.pk])}?{urlencode(fields)}")


def _in_a_form(time: int) -> str:
    return f"{plant_time(time):%Y-%m-%dT%H:%M}"
