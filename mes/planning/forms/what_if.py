from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from django import forms

from mes.common.forms import PlantTimeField
from mes.common.quantities import QuantityInput
from mes.common.times import unix
from mes.common.wording import moment, units, until
from mes.orders.models import Order
from mes.planning.forms.resource_changes import ResourceChanges, choice_for
from mes.planning.inputs.what_if import Supposition
from mes.plant.models import Crew, Machine, MachineGroup, Product
from mes.plant.models.base import validate_positive
from mes.runs.models import MOST_SECONDS
from scheduler.errors import listed

_ORDER_FIELDS = ("quantity", "due", "release", "weight", "leave_out")
_PRODUCTS_LISTED = 1000


class WhatIfForm(ResourceChanges):
    """Asks for a machine that is down, an extra shift, a changed order, a change in crews or tools, or any mix."""

    down = forms.ModelChoiceField(
        Machine.objects.all(), label="Machine that is down", required=False, empty_label="None"
    )
    down_from = PlantTimeField(label="Down from", required=False)
    down_to = PlantTimeField(label="Down until", required=False)

    extra = forms.ChoiceField(label="Who works it", required=False)
    extra_from = PlantTimeField(label="Shift from", required=False)
    extra_to = PlantTimeField(label="Shift until", required=False)
    extra_crews = forms.ChoiceField(
        label="Crews that come in for the machines",
        required=False,
        help_text="Each is as strong as in its largest shift, less those who are absent.",
    )

    order = forms.CharField(required=False, widget=forms.TextInput({"list": "order-names", "autocomplete": "off"}))
    quantity = QuantityInput(validators=[validate_positive], required=False)
    due = PlantTimeField(required=False)
    release = PlantTimeField(label="Earliest start", required=False)
    weight = forms.DecimalField(min_value=0, max_digits=12, decimal_places=3, required=False)
    leave_out = forms.BooleanField(label="Leave the order out", required=False)

    time_limit = forms.FloatField(label="Time limit in seconds", min_value=0, max_value=MOST_SECONDS)

    def __init__(self, start: datetime, *arguments: Any, **options: Any) -> None:
        super().__init__(start, *arguments, **options)
        crews = [(choice_for(crew.pk), crew.name) for crew in self.roster.crews]
        self.fields["extra"].choices = [  # type: ignore[attr-defined]
            ("", "Nobody"),
            ("all", "All machines"),
            ("Groups", [(f"group {group.pk}", group.name) for group in MachineGroup.objects.all()]),
            ("Machines", [(f"pk {machine.pk}", machine.name) for machine in Machine.objects.all()]),
            *[("Crews", crews)] * bool(crews),
        ]
        self.fields["extra_crews"].choices = [  # type: ignore[attr-defined]
            ("", "All that they need"),
            ("none", "None: crews keep their hours"),
            ("Only", crews),
        ]
        if not crews:
            del self.fields["extra_crews"]

    def clean_order(self) -> Order | None:
        name = self.cleaned_data["order"]
        order = Order.objects.filter(name=name).select_related("product").first()
        if name and not order:
            raise forms.ValidationError(f'There is no order "{name}".')
        return order

    def clean(self) -> None:
        data = self.cleaned_data
        if self.errors:
            return
        for section in ("down", "extra"):
            names = (section, f"{section}_from", f"{section}_to")
            if all(data[name] for name in names) and data[names[2]] <= data[names[1]]:
                self.add_error(names[2], "This must be after the beginning.")
            elif data[names[2]] and data[names[2]] <= self.start:
                self.add_error(names[2], f"That is over before the plan starts, {moment(self.start)}.")
            elif any(data[name] for name in names):
                for name in [name for name in names if not data[name]]:
                    self.add_error(name, "Fill in all three fields, or none.")
        order, changes = (
            data["order"],
            [name for name in _ORDER_FIELDS if data[name] is not None and data[name] is not False],
        )
        if bool(order) != bool(changes):
            self.add_error("order", "Say what changes about the order." if order else "Name the order that changes.")
        elif data["quantity"] and (fault := order.product.too_many_pallets(order.name, data["quantity"])):
            self.add_error("quantity", fault)
        if not self.errors:
            self.check_resource_changes(list(self._other_changes()))
        if not self.errors and not self.suppositions():
            kinds = "" if self.resources else ": a machine down, an extra shift or a changed order"
            raise forms.ValidationError(f"Enter at least one change{kinds}.")

    def suppositions(self) -> list[Supposition]:
        return [*self._other_changes(), *self.resource_changes()]

    def _other_changes(self) -> Iterator[Supposition]:
        data = self.cleaned_data
        if machine := data["down"]:
            start, end = unix(data["down_from"]), unix(data["down_to"])
            text = f"{machine} is down from {moment(start)} to {until(end)}."
            yield Supposition(text, [machine.name], False, start, end)
        if data["extra"]:
            yield self._extra_shift()
        if data["order"]:
            yield self._changed_order(data["order"])

    def _extra_shift(self) -> Supposition:
        data = self.cleaned_data
        start, end = unix(data["extra_from"]), unix(data["extra_to"])
        works = f"works an extra shift from {moment(start)} to {until(end)}"
        if crew := self.resources.get(data["extra"]):
            text = f"The crew {crew} {works}. The machines keep their hours."
            return Supposition(text, start=start, end=end, crew_ids=[crew.pk])
        kind, _, pk = data["extra"].partition(" ")
        machines = list(Machine.objects.filter(**{kind: pk} if pk else {}).select_related("group"))
        if len(machines) == 1:
            who = machines[0].name
        else:
            who = f"Group {MachineGroup.objects.get(pk=pk)}" if pk else "The plant"
        needed, chosen = self.crews_needed_by(machines), data.get("extra_crews")
        crews = [crew for crew in self.roster.crews if chosen == choice_for(crew.pk)] if chosen else needed
        text = f"{who} {works}, with {_names(crews)}." if crews else f"{who} {works}."
        if at_home := [crew for crew in needed if crew not in crews]:
            text += f" No extra hours are given to {_names(at_home)}, so work that needs them may wait."
        return Supposition(
            text, [each.name for each in machines], True, start, end, crew_ids=[each.pk for each in crews]
        )

    def _changed_order(self, order: Order) -> Supposition:
        data = self.cleaned_data
        if data["leave_out"]:
            return Supposition(f"Order {order} is left out.", order=order.name, values={"status": Order.Status.HELD})
        said: dict[str, tuple[object, str]] = {}
        if order.status != Order.Status.OPEN:
            said["status"] = (Order.Status.OPEN, "is open")
        if data["quantity"]:
            stored = data["quantity"] if isinstance(data["quantity"], int) else str(data["quantity"])
            said["quantity"] = (stored, f"is for {units(data['quantity'], order.product.unit)}")
        for name, verb, say in (("due", "is due", until), ("release", "starts no earlier than", moment)):
            if data[name]:
                said[name] = (unix(data[name]), f"{verb} {say(data[name])}")
        if data["weight"] is not None:
            said["weight"] = (str(data["weight"]), f"has the weight {data['weight']}")
        text = f"Order {order} {' and '.join(words for _, words in said.values())}."
        return Supposition(text, order=order.name, values={name: value for name, (value, _) in said.items()})


def _names(crews: Iterable[Crew]) -> str:
    return listed([crew.name for crew in crews])


class DeliveryForm(forms.Form):
    """Asks for a product and a quantity. The product is typed if `by_name`, or if there are too many to list."""

    product = forms.ModelChoiceField(Product.objects.all(), empty_label="Choose one")
    quantity = QuantityInput(validators=[validate_positive])

    def __init__(self, *arguments: Any, by_name: bool = False) -> None:
        super().__init__(*arguments)
        if by_name or Product.objects.count() > _PRODUCTS_LISTED:
            self.fields["product"] = forms.ModelChoiceField(
                Product.objects.all(),
                to_field_name="name",
                widget=forms.TextInput(),
                help_text="Its name.",
                error_messages={"invalid_choice": 'There is no product "%(value)s".'},
            )

    def clean(self) -> None:
        product, quantity = self.cleaned_data.get("product"), self.cleaned_data.get("quantity")
        if product and quantity and (fault := product.too_many_pallets("", quantity)):
            self.add_error("quantity", fault.replace("Order ", "The order", 1))
