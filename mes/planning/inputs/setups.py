"""Converts the plant's settings, setup times, changeovers and families to the problem's setups."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import permutations
from itertools import product as pairs_of
from math import ceil

from mes.plant.catalogue import Catalogue
from mes.plant.models import Changeover, Product
from scheduler import Setup


@dataclass
class _Setting:
    """One of the problem's settings.

    name: in the problem.
    plant_name: in the plant.
    product: the product whose changeovers apply to it. A setting that steps name has none.
    seconds: its setup time, if it has one, on each machine that may be set up for it.
    """

    name: str
    plant_name: str
    product: Product | None
    seconds: dict[int, int | None] = field(default_factory=dict)


class Setups:
    """Collects the settings that the problem's steps need, and then gives each machine's setups.

    In the engine, a setting has one setup time on a machine. Steps that share a setting but differ in that time get a
    name each, with changeovers of no length between them. On a batch machine they must be able to share a load, so they
    keep one name and take the longest time.
    """

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._batch_machines = {pk for pk, machine in catalogue.machines.items() if machine.is_batch}
        self._apart: dict[tuple[int, str], _Setting] = {}
        self._partly_done: dict[int, dict[tuple[str | None, str], int]] = {}
        self._by_name: dict[str, _Setting] = {}
        self._by_plant_name: dict[str, list[_Setting]] = defaultdict(list)
        self._by_product: dict[int, list[_Setting]] = defaultdict(list)
        for product in catalogue.products.values():
            self._add(product.name, product).seconds = {
                rate.machine_id: None if rate.setup_minutes is None else whole_seconds(rate.setup_minutes)
                for rate in catalogue.rates[product.pk]
            }

    def name_for(self, plant_name: str, product: Product | None, seconds: Mapping[int, int]) -> str:
        """Returns the problem's name for a setting that takes so many seconds to set up, by machine id."""
        own = {machine: time for machine, time in seconds.items() if machine not in self._batch_machines}
        alike = (
            each
            for each in self._by_plant_name[plant_name]
            if all((each.seconds.get(machine, time) or 0) == time for machine, time in own.items())
        )
        setting = next(alike, None) or self._add(plant_name, product)
        for machine, time in seconds.items():
            setting.seconds[machine] = max(time, setting.seconds.get(machine) or 0) or setting.seconds.get(machine)
        return setting.name

    def name_apart(self, machine: int, plant_name: str, product: Product | None) -> str:
        """As `name_on`, but returns a name that no step has, so that none can join a load that is running."""
        if (machine, plant_name) not in self._apart:
            self._apart[machine, plant_name] = setting = self._add(plant_name, product)
            setting.seconds[machine] = None
        return self._apart[machine, plant_name].name

    def name_between(self, machine: int, previous: str | None, to: str, seconds_left: int) -> str:
        """Returns a name for a machine that is partly set up for the plant's setting `to`.

        Any other setup from there takes as long as from `previous`, which is a name in the problem.
        """
        old = self._by_name[previous] if previous else None
        name = self.name_apart(machine, old.plant_name if old else f"Before {to}", old.product if old else None)
        own = [each for each in self._by_plant_name[to] if machine in each.seconds]
        self._partly_done[machine] = {(name, each.name): seconds_left for each in own if each.name != name}
        return name

    def plant_names(self) -> dict[str, str]:
        """Returns the plant's name for each setting that has another in the problem."""
        return {name: each.plant_name for name, each in self._by_name.items() if name != each.plant_name}

    def name_on(self, machine: int, plant_name: str, product: Product | None) -> str:
        """Returns the name for what a machine is set up for at first. Call it after `name_for` has seen all steps."""
        known = self._by_plant_name[plant_name] or [self._add(plant_name, product)]
        setting = next((each for each in known if machine in each.seconds), known[0])
        setting.seconds.setdefault(machine, None)
        return setting.name

    def first_of(self, product: Product, machine: int) -> str:
        """Returns the name for a machine that is set up for a product, at no stated step: its first step there."""
        return next((each.name for each in self._by_product[product.pk] if machine in each.seconds), product.name)

    def families(self) -> dict[str, str]:
        """Returns the family of each setting that has one."""
        names = self._family_names()
        return {
            name: names[each.product.family.pk]
            for name, each in self._by_name.items()
            if each.product and each.product.family
        }

    def by_machine(self) -> dict[int, list[Setup]]:
        times: dict[int, dict[tuple[str | None, str], int]] = defaultdict(dict)
        for setting in self._by_name.values():
            for machine, seconds in setting.seconds.items():
                if seconds is not None:
                    times[machine][None, setting.name] = seconds
        families = self._family_names()
        for change in self._catalogue.changeovers:
            times[change.machine_id].update(self._changeovers(change, families))
        for alike in self._by_plant_name.values():
            for previous, to in permutations(alike, 2):
                for machine in previous.seconds.keys() & to.seconds.keys():
                    times[machine][previous.name, to.name] = 0
        for machine, left in self._partly_done.items():
            times[machine].update(left)
        return {
            machine: [Setup(to, seconds, previous) for (previous, to), seconds in own.items()]
            for machine, own in times.items()
        }

    def _add(self, plant_name: str, product: Product | None) -> _Setting:
        setting = _Setting(unused(plant_name, self._by_name), plant_name, product)
        self._by_name[setting.name] = setting
        self._by_plant_name[plant_name].append(setting)
        if product:
            self._by_product[product.pk].append(setting)
        return setting

    def _family_names(self) -> dict[int, str]:
        """Returns each family's name by its id. It is changed if a setting has it too, which the engine forbids."""
        taken, names = set(self._by_name), {}
        for family in (product.family for product in self._catalogue.products.values()):
            if family and family.pk not in names:
                names[family.pk] = unused(family.name, taken)
                taken.add(names[family.pk])
        return names

    def _changeovers(self, change: Changeover, families: Mapping[int, str]) -> Iterator[tuple[tuple[str, str], int]]:
        """Yields the pairs of names that one of the plant's changeovers stands for, with their times."""
        machine, seconds = change.machine_id, whole_seconds(change.minutes)
        if change.from_product_id and change.to_product_id:
            previous, to = (self._of_product(pk, machine) for pk in (change.from_product_id, change.to_product_id))
            if change.from_product_id == change.to_product_id:
                previous, to = previous[:1], to[:1]
        elif change.from_setting:
            previous, to = (self._by_plant_name.get(name, []) for name in (change.from_setting, change.to_setting))
        else:
            old, new = change.from_family_id or 0, change.to_family_id or 0
            if old in families and new in families:
                yield (families[old], families[new]), seconds
                yield from self._between_steps(old, machine) if old == new else ()
            return
        yield from (((first.name, second.name), seconds) for first, second in pairs_of(previous, to))

    def _of_product(self, product: int, machine: int) -> list[_Setting]:
        """Returns the product's own setting, and then those of its steps on the machine."""
        itself, *steps = self._by_product[product]
        return [itself, *(each for each in steps if machine in each.seconds)]

    def _between_steps(self, family: int, machine: int) -> Iterator[tuple[tuple[str, str], int]]:
        """Keeps a changeover within a family from applying between two steps of one product."""
        for pk, own in self._by_product.items():
            if len(own) > 1 and self._catalogue.products[pk].family_id == family:
                for previous, to in permutations([each for each in own if machine in each.seconds], 2):
                    yield (previous.name, to.name), to.seconds[machine] or 0


def whole_seconds(minutes: Decimal | None) -> int:
    return ceil((minutes or 0) * 60)


def unused(name: str, taken: Container[str]) -> str:
    """Returns the name, with apostrophes added until it is not in `taken`."""
    while name in taken:
        name += "'"
    return name
