"""Turns the plant's crews, tools and needs into the engine's."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from math import ceil
from typing import cast

from mes.common.quantities import Quantity
from mes.planning.inputs.legend import ResourceFields
from mes.planning.inputs.setups import unused
from mes.plant import models
from mes.plant.catalogue import Catalogue
from mes.plant.needs import StepNeed
from mes.plant.roster import CrewOrTool
from scheduler import Need, Resource
from scheduler.model.amounts import MAX_AMOUNT
from scheduler.model.resources import During


class Resources:
    """names: each crew's and tool's name in the problem.
    skills: by machine, the crews that can meet each of its needs with a choice, by the need's name.
    """

    def __init__(self, catalogue: Catalogue) -> None:
        self._roster, self._needs = catalogue.roster, catalogue.needs
        self.names: dict[CrewOrTool, str] = {crew: crew.name for crew in self._roster.crews}
        taken = set(self.names.values())
        for tool in self._roster.tools:
            self.names[tool] = unused(tool.name, taken)
            taken.add(self.names[tool])
        self._able = {row: [self.names[each] for each in self._roster.able_to_meet(row)] for row in self._needs.rows}
        self.skills: dict[str, dict[str, list[str]]] = {}
        for row, able in self._able.items():
            for machine in catalogue.machines_under(row) if len(able) > 1 else ():
                self.skills.setdefault(machine.name, {})[row.resource] = able
        self._with_changeovers = {each.machine_id for each in catalogue.changeovers if each.minutes}
        self._stated: dict[tuple[StepNeed, ...], tuple[Need, ...]] = {}

    def until(self, span: int, is_usual: bool = False) -> dict[str, Resource]:
        """Returns the engine's resources by name. After `span` they are at full strength, as machines are then open."""
        resources = {}
        for row, name in self.names.items():
            levels = dict([(0, 0), *self._roster.levels(row, span, is_usual), (span, self._roster.strength(row))])
            capacity = levels[0] if len(set(levels.values())) == 1 else list(levels.items())
            resources[name] = Resource(name, "tool" if isinstance(row, models.Tool) else "crew", capacity)
        return resources

    def fields(self) -> list[ResourceFields]:
        return [
            {"name": name, "crew_id": None, "tool_id": row.pk}
            if isinstance(row, models.Tool)
            else {"name": name, "crew_id": row.pk, "tool_id": None}
            for row, name in self.names.items()
        ]

    def able_to_meet(self, need: models.Need) -> list[str]:
        return self._able[need]

    def is_absent(self, name: str, until: int) -> bool:
        """Whether this is a crew that is wholly absent from one of its shifts before `until`."""
        return any(crew.name == name and self._roster.is_absent(crew, until) for crew in self._roster.crews)

    def applying(self, machine: models.Machine, product_id: int, step: int, has_setup: bool) -> tuple[StepNeed, ...]:
        """Returns a step's needs on a machine, without those for a setup that it can never have there."""
        needs = self._needs.of(machine, product_id, step)
        if not machine.is_unlimited and (has_setup or machine.is_batch or machine.pk in self._with_changeovers):
            return needs
        return tuple(each._replace(during="processing") for each in needs if each.during != "setup")

    def stated(self, needs: tuple[StepNeed, ...]) -> tuple[Need, ...]:
        """Returns the engine's needs. Where there is a choice, each person is chosen separately."""
        if needs not in self._stated:
            self._stated[needs] = tuple(
                Need(able, as_number(amount), cast(During, during))
                for row, during in needs
                if (able := self._able[row])
                for amount in (_one_by_one(row.amount) if len(able) > 1 else [row.amount])
            )
        return self._stated[needs]

    def of_step(self, by_machine: Iterable[tuple[str, tuple[StepNeed, ...]]]) -> list[Need]:
        """Merges a step's needs on each of its machines, given by name."""
        machines = defaultdict(list)
        for name, needs in by_machine:
            machines[self.stated(needs)].append(name)
        if len(machines) == 1:
            return list(*machines)
        return [replace(need, machines=names) for needs, names in machines.items() for need in needs]


def as_number(amount: Decimal | int) -> float:
    return int(amount) if amount % 1 == 0 else float(amount)


def as_size(quantity: Quantity) -> float:
    return as_number(min(quantity, MAX_AMOUNT))


def _one_by_one(amount: Decimal) -> Sequence[Decimal]:
    return [min(Decimal(1), amount - taken) for taken in range(ceil(amount))]
