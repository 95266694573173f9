from collections.abc import Iterable
from typing import Any

from django import forms

from mes.guided_start.forms.rows import Row
from mes.guided_start.work_centres import Size, WorkCentre
from mes.plant.models import MachineGroup
from mes.plant.models.base import NAME_LENGTH

_MOST_MACHINES = 500
_WRONG_COUNT = f"Give a whole number of machines, from 1 to {_MOST_MACHINES}."


class SizeForm(Row, forms.Form):
    """Asks how many machines a work centre has, or that it is an outside supplier, which needs only one."""

    count = forms.IntegerField(
        label="Machines",
        min_value=1,
        max_value=_MOST_MACHINES,
        required=False,
        error_messages=dict.fromkeys(["invalid", "min_value", "max_value"], _WRONG_COUNT),
    )
    outside = forms.BooleanField(label="Outside supplier", required=False)

    def clean(self) -> None:
        if self.cleaned_data["outside"]:
            self.errors.pop("count", None)
        elif self.cleaned_data.get("count", 1) is None:
            self.add_error("count", _WRONG_COUNT)

    def size(self) -> Size:
        return Size(1, True) if self.cleaned_data["outside"] else Size(self.cleaned_data["count"], False)


class StoredCentreForm(SizeForm):
    """The row of a stored work centre. It stays unbound if the page that was sent did not have it."""

    def __init__(self, data: Any, centre: WorkCentre) -> None:
        prefix, self.centre = f"centre-{centre.group.pk}", centre
        is_sent = data is not None and (f"{prefix}-count" in data or f"{prefix}-outside" in data)
        initial = {"count": len(centre.machines) or None, "outside": centre.is_outside}
        super().__init__(data if is_sent else None, prefix=prefix, initial=initial)
        self.empty_permitted = not centre.has_stand_in
        self.fields["count"].widget.attrs["aria-label"] = f"Machines in {centre.group}"
        self.fields["outside"].widget.attrs["aria-label"] = f"{centre.group} is an outside supplier"

    def clean(self) -> None:
        super().clean()
        if not self.errors and (fault := self.centre.fault(self.size())):
            self.add_error("count", fault)


def chosen_sizes(rows: Iterable[StoredCentreForm]) -> list[tuple[WorkCentre, Size]]:
    """Returns the answers for the work centres that have a stand-in or were changed."""
    return [(row.centre, row.size()) for row in rows if row.is_valid() and row.cleaned_data]


class NewCentreForm(SizeForm):
    name = forms.CharField(
        label="Work centre", max_length=NAME_LENGTH, error_messages={"required": "Give the work centre a name."}
    )

    prefilled = ("count",)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["count"].initial = 1


class _NewCentres(forms.BaseFormSet):
    def clean(self) -> None:
        taken = {name.casefold(): name for name in MachineGroup.objects.values_list("name", flat=True)}
        for form in self.filled():
            name = form.cleaned_data["name"]
            if name.casefold() in taken:
                form.add_error("name", f"There is already a work centre {taken[name.casefold()]}.")
            taken.setdefault(name.casefold(), name)

    def filled(self) -> list[NewCentreForm]:
        return [form for form in self.forms if form.is_valid() and form.cleaned_data]


NewCentres: Any = forms.formset_factory(NewCentreForm, _NewCentres, extra=3)
