"""The optional questions about operators and ovens."""

from collections.abc import Collection, Sequence
from typing import Any

from django import forms

from mes.common.quantities import QuantityInput
from mes.guided_start.forms.hours import HoursForm
from mes.guided_start.forms.rows import Row
from mes.guided_start.operators import (
    ATTENDANCES,
    NOBODY,
    OPERATORS,
    OTHER,
    add_operators,
    attendances,
    set_attendance,
    stored_operators,
)
from mes.guided_start.ovens import kind_for, set_capacity, set_unbroken, unbroken_groups
from mes.guided_start.work_centres import WorkCentre
from mes.plant.machine_kinds import kind_fault
from mes.plant.models import Calendar, Crew, Tool
from mes.plant.models.base import validate_positive
from mes.plant.models.resources import MOST_OF_A_RESOURCE

_SAME = "same"
_WRONG_NUMBER = f"Give a whole number of operators, from 1 to {MOST_OF_A_RESOURCE:,}."


class CentreForm(Row, forms.Form):
    """Asks who attends a work centre, and whether it is an oven. It stays unbound if the page did not have it.

    Only answers that differ from what the page showed are stored, so that the admin console's finer ones stay.
    """

    attendance = forms.ChoiceField(required=False)
    capacity = QuantityInput(required=False, validators=[validate_positive])
    unbroken = forms.BooleanField(required=False)

    def __init__(self, data: Any, centre: WorkCentre, attendance: str, is_unbroken: bool) -> None:
        prefix, self.centre = f"centre-{centre.group.pk}", centre
        is_sent = data is not None and any(f"{prefix}-{name}" in data for name in self.base_fields)
        initial = {"attendance": attendance, "capacity": centre.capacity, "unbroken": is_unbroken}
        super().__init__(data if is_sent else None, prefix=prefix, initial=initial)
        self.fields["attendance"].choices = [  # type: ignore[attr-defined]
            *[(OTHER, "As in the admin console")] * (attendance == OTHER),
            *((key, each.title) for key, each in ATTENDANCES.items()),
            (NOBODY, "None"),
        ]
        labels = {
            "attendance": "Operators for {}",
            "capacity": "Units in one load of {}",
            "unbroken": "{} may not pause",
        }
        for name, label in labels.items():
            self.fields[name].widget.attrs["aria-label"] = label.format(centre.group)
            self.fields[name].show_hidden_initial = True

    def clean_capacity(self) -> Any:
        capacity = self.cleaned_data["capacity"]
        if "capacity" in self.changed_data:
            if not self.centre.machines:
                raise forms.ValidationError(f"Give {self.centre.group} a machine first.")
            for machine in self.centre.machines:
                if machine.kind != kind_for(capacity) and (fault := kind_fault(machine, kind_for(capacity))):
                    raise forms.ValidationError(fault)
        return capacity

    def save(self, crew: Crew | None, is_crew_new: bool) -> None:
        group, answers = self.centre.group, self.cleaned_data
        if "capacity" in self.changed_data:
            set_capacity(group, answers["capacity"])
        if "unbroken" in self.changed_data:
            set_unbroken(group, answers["unbroken"])
        if crew and answers["attendance"] not in ("", OTHER) and (is_crew_new or "attendance" in self.changed_data):
            set_attendance(crew, group, answers["attendance"])


class OperatorsForm(forms.Form):
    """Asks how many operators there are and when they work, unless they are stored, and has a row for each centre.

    `outside` are the ids of the groups that the same page makes suppliers. Their rows are passed over.
    """

    operators = forms.IntegerField(
        label="How many operators work at a time?",
        min_value=1,
        max_value=MOST_OF_A_RESOURCE,
        required=False,
        help_text="Leave it empty if people do not limit the plan.",
        error_messages=dict.fromkeys(["invalid", "min_value", "max_value"], _WRONG_NUMBER),
    )

    def __init__(self, data: Any, centres: Sequence[WorkCentre], outside: Collection[int] = ()) -> None:
        super().__init__(data)
        self.crew, unbroken = stored_operators(), unbroken_groups()
        self.hours = HoursForm(data, offers_calendars=True, prefix="operators")
        self.hours.offer_first(_SAME, "The machines' hours")
        stored = attendances(self.crew) if self.crew else {}
        self.rows = []
        for centre in (each for each in centres if not each.is_outside):
            usual = NOBODY if self.crew or centre.capacity else "one"
            self.rows.append(CentreForm(data, centre, stored.get(centre.group.pk, usual), centre.group.pk in unbroken))
        self._answered = [row for row in self.rows if row.is_bound and row.centre.group.pk not in outside]

    def clean(self) -> None:
        faulty: list[forms.Form] = [row for row in self._answered if row.errors]
        if not self.crew and self.cleaned_data.get("operators"):
            faulty += [self.hours] if self.hours.errors else []
            if Tool.objects.filter(name__iexact=OPERATORS).exists():
                self.add_error("operators", f"{OPERATORS} is the name of a tool. Rename that first.")
            elif all(row.cleaned_data.get("attendance") in ("", NOBODY) for row in self._answered):
                self.add_error("operators", "Choose below which work centres need them, or leave this empty.")
        elif not self.crew and not self.errors and any(map(_asks_for_operators, self._answered)):
            self.add_error("operators", "Say how many operators there are, since you chose work for them below.")
        if faulty:
            raise forms.ValidationError("Mend the answers about operators and ovens.")

    def is_unfolded(self) -> bool:
        """Whether there is an answer or a fault to show."""
        return self.is_bound and bool(self.errors or self.has_changed() or any(map(Row.has_changed, self._answered)))

    def save(self, machines_calendar: Calendar | None) -> None:
        crew = self.crew
        if not crew and (people := self.cleaned_data["operators"]):
            is_same = self.hours.cleaned_data["hours"] in (_SAME, "")
            crew = add_operators(people, machines_calendar if is_same else self.hours.save_calendar("Operators' hours"))
        for row in self._answered:
            row.save(crew, crew != self.crew)


def _asks_for_operators(row: CentreForm) -> bool:
    return "attendance" in row.changed_data and row.cleaned_data.get("attendance") in ATTENDANCES
