"""The loads of a plan's batch machines, and how full they are."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Sum

from mes.common.quantities import Quantity, as_quantity
from mes.planning.models import Operation, Plan, PlannedMachine
from mes.plant.models import Machine


def fill_in_words(units: Quantity, machine: PlannedMachine) -> str:
    """Says how full a load is, as in "90 of 100"."""
    return f"{as_quantity(units):,} of {machine.capacity:,}"


@dataclass(frozen=True)
class Load:
    """One load. Its members share their machine, setting and times, so the `first` stands for all."""

    members: Sequence[Operation]

    @property
    def first(self) -> Operation:
        return self.members[0]

    @property
    def fill(self) -> str:
        return fill_in_words(sum(each.quantity for each in self.members), self.first.machine)

    @property
    def setup_seconds(self) -> int:
        return sum(each.setup_seconds for each in self.members)


def find_load(plan: Plan, number: int | None) -> Load | None:
    """Returns the load with this number, or None. Its members are sorted by order and pallet."""
    if number is None:
        return None
    rows = plan.operations.filter(load=number).select_related("order", "machine")
    members = list(rows.defer("machine__closed").order_by("order__name", "pallet", "step"))
    return Load(members) if members else None


@dataclass(frozen=True)
class Fill:
    """How full one batch machine's loads are. `units` has the quantity in each load, by the load's number."""

    machine: PlannedMachine
    units: dict[int, Quantity]

    @property
    def percent(self) -> float:
        """The average load, as a percentage of the capacity."""
        return 100 * float(sum(self.units.values())) / float(len(self.units) * (self.machine.capacity or 0) or 1)

    @property
    def emptiest(self) -> tuple[int, str]:
        """The number of the emptiest load, and how full it is."""
        number = min(self.units, key=self.units.__getitem__)
        return number, fill_in_words(self.units[number], self.machine)


def fills(plan: Plan) -> list[Fill]:
    """Returns the fill of each batch machine that has work in the plan."""
    machines = list(plan.machines.filter(kind=Machine.Kind.BATCH).defer("closed"))
    totals = Operation.objects.filter(machine__in=machines).values_list("machine", "load").annotate(Sum("quantity"))
    units: dict[int, dict[int, Quantity]] = defaultdict(dict)
    for machine, number, total in totals.order_by("load"):
        units[machine][number] = as_quantity(total)
    return [Fill(machine, units[machine.pk]) for machine in machines if machine.pk in units]


def has_loads(plan: Plan) -> bool:
    return Operation.objects.filter(machine__in=plan.machines.filter(kind=Machine.Kind.BATCH)).exists()
