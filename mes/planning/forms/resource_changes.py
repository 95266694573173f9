"""The part of the what-if form that is about crews and tools."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any

from django import forms
from django.utils import timezone

from mes.common.forms import PlantTimeField
from mes.common.levels import stretches
from mes.common.times import DAY, seconds_after, unix, when
from mes.common.wording import moment, until
from mes.planning.inputs.what_if import Supposition, adjustments
from mes.plant.models import Crew, Machine, Need, Tool
from mes.plant.models.resources import MOST_OF_A_RESOURCE
from mes.plant.roster import CrewOrTool, Roster
from mes.plant.working_time import LONGEST, LONGEST_YEARS

_OVER_A_WEEK = 8 * DAY


def choice_for(crew_id: int | None, tool_id: int | None = None) -> str:
    """Returns the value that stands for a crew or a tool in the form."""
    return f"crew {crew_id}" if crew_id else f"tool {tool_id}"


def _count_field() -> forms.IntegerField:
    return forms.IntegerField(label="How many", min_value=1, max_value=MOST_OF_A_RESOURCE, initial=1, required=False)


class ResourceChanges(forms.Form):
    """Asks for more of a crew or tool, and for some that are away. A plant that has neither gets no fields.

    The plan would begin at `start`, and builds on the `earlier` suppositions.
    """

    more = forms.ChoiceField(required=False)
    more_count = _count_field()
    more_from = PlantTimeField(label="From", required=False, help_text="If empty, from the start.")
    more_to = PlantTimeField(label="Until", required=False, help_text="If empty, for good.")

    away = forms.ChoiceField(required=False)
    away_count = _count_field()
    away_from = PlantTimeField(label="From", required=False)
    away_to = PlantTimeField(label="Until", required=False, help_text="If empty, the end of that day.")

    def __init__(self, start: datetime, *arguments: Any, earlier: Sequence[Supposition] = (), **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.start, self._earlier, self.roster = start, earlier, Roster(start)
        crews = {choice_for(each.pk): each for each in self.roster.crews}
        tools = {choice_for(None, each.pk): each for each in self.roster.tools}
        self.resources: dict[str, CrewOrTool] = {**crews, **tools}
        if not self.resources:
            for name in ResourceChanges.base_fields:
                del self.fields[name]
            return
        groups = [
            (title, [(key, row.name) for key, row in rows.items()])
            for title, rows in (("Crews", crews), ("Tools", tools))
            if rows
        ]
        self.kinds = " or ".join(["people"] * bool(crews) + ["tools"] * bool(tools))
        for name in ("more", "away"):
            self.fields[name].label = " or ".join(["crew"] * bool(crews) + ["tool"] * bool(tools)).capitalize()
            self.fields[f"{name}_count"].help_text = "Of a crew, in each of its shifts." * bool(crews)
            self.fields[name].choices = [("", "None"), *groups]  # type: ignore[attr-defined]
        self.fields["away_from"].help_text = f"If both are empty, all of {until(_end_of(self._next_day))}."

    def check_resource_changes(self, others: Sequence[Supposition]) -> None:
        """Refuses changes that are incomplete, or that would change nothing after the form's `others`."""
        data = self.cleaned_data
        for section in ("more", "away") if self.resources else ():
            if data[section]:
                self._check_period(section)
            elif data[f"{section}_from"] or data[f"{section}_to"] or (data[f"{section}_count"] or 1) > 1:
                self.add_error(section, f"Choose the {str(self.fields[section].label).lower()}.")
        if self.errors:
            return
        if more := self._more():
            row, others = self.resources[data["more"]], [*others, more]
            if not self._most_there(row, more, others, is_usual=not more.end):
                advice = "in that period. Give it an extra shift too" if more.end else "for them to join"
                self.add_error("more", f"{row} has no shift {advice}.")
        if away := self._away():
            row = self.resources[data["away"]]
            if not (most := self._most_there(row, away, others)):
                self.add_error("away", f"None of {row} is there in that period anyway.")
            elif most < -away.more:
                self.add_error("away_count", f"At most {most:,} of {row} {_be(most)} there in that period.")

    def resource_changes(self) -> Iterator[Supposition]:
        return filter(None, (self._more(), self._away()))

    def crews_needed_by(self, machines: Sequence[Machine]) -> list[Crew]:
        """Returns every crew that can meet a need of one of the machines."""
        own, groups = {each.pk for each in machines}, {each.group_id for each in machines}
        needs = Need.objects.filter(tool=None).select_related("crew") if self.roster.crews else ()
        able = {
            crew
            for need in needs
            if need.machine_id in own or need.group_id in groups
            for crew in self.roster.able_to_meet(need)
        }
        return [crew for crew in self.roster.crews if crew in able]

    def _check_period(self, section: str) -> None:
        first, last = self._period(section)
        if last and last <= self.start:
            name = f"{section}_to" if self.cleaned_data[f"{section}_to"] else f"{section}_from"
            self.add_error(name, f"That is over before the plan starts, {moment(self.start)}.")
        elif seconds_after(self.start, first) >= LONGEST:
            self.add_error(f"{section}_from", f"That is more than {LONGEST_YEARS} years away.")
        elif last and last <= first:
            self.add_error(f"{section}_to", "This must be after the beginning.")

    def _period(self, section: str) -> tuple[datetime, datetime | None]:
        first, last = self.cleaned_data[f"{section}_from"], self.cleaned_data[f"{section}_to"]
        if section == "more" or last:
            return first or self.start, last
        first = first or when(self._next_day, time())
        return first, _end_of(timezone.localdate(first))

    def _more(self) -> Supposition | None:
        if not (row := self.resources.get(self.cleaned_data.get("more", ""))):
            return None
        count, (first, last) = self.cleaned_data["more_count"] or 1, self._period("more")
        period = f" from {until(first, last)}" if last else f" from {moment(first)} on" * (first > self.start)
        shifts = " in each of its shifts" * isinstance(row, Crew)
        return _changed(f"There {_be(count)} {count:,} more of {row}{shifts}{period}.", row, count, first, last)

    def _away(self) -> Supposition | None:
        if not (row := self.resources.get(self.cleaned_data.get("away", ""))):
            return None
        count, (first, last) = self.cleaned_data["away_count"] or 1, self._period("away")
        assert last is not None
        day = timezone.localdate(first)
        is_a_day = (first, last) == (when(day, time()), _end_of(day))
        period = f"on {until(last)}" if is_a_day else f"from {until(first, last)}"
        return _changed(f"{count:,} of {row} {_be(count)} away {period}.", row, -count, first, last)

    def _most_there(
        self, row: CrewOrTool, change: Supposition, others: Sequence[Supposition], is_usual: bool = False
    ) -> int:
        """Returns the most that are there at once in the period of a change, with the `others` in force."""
        first = max(0, change.start - unix(self.start))
        last = min(change.end - unix(self.start) if change.end else first + _OVER_A_WEEK, LONGEST)
        levels = Roster(self.start, adjustments([*self._earlier, *others])).levels(row, last, is_usual)
        return max((there for *_, there in stretches(levels, first, last)), default=0)

    @cached_property
    def _next_day(self) -> date:
        """Tomorrow or, if no crew works then, the next day of the week on which one does."""
        days = [timezone.localdate(self.start) + timedelta(days=offset) for offset in range(1, 8)]
        rotas = [self.roster.levels(crew, _OVER_A_WEEK + DAY) for crew in self.roster.crews]
        for day in days:
            first, last = (seconds_after(self.start, edge) for edge in (when(day, time()), _end_of(day)))
            if any(there for levels in rotas for *_, there in stretches(levels, first, last)):
                return day
        return days[0]


def _changed(text: str, row: CrewOrTool, more: int, first: datetime, last: datetime | None) -> Supposition:
    crew_id, tool_id = (None, row.pk) if isinstance(row, Tool) else (row.pk, None)
    return Supposition(
        text, start=unix(first), end=unix(last) if last else 0, crew_id=crew_id, tool_id=tool_id, more=more
    )


def _end_of(day: date) -> datetime:
    return when(day + timedelta(days=1), time())


def _be(count: int) -> str:
    return "is" if count == 1 else "are"
