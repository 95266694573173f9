"""Converts the plant's families, setup times and changeovers to the problem's setups."""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from math import ceil

from mes.plant.catalogue import Catalogue
from scheduler import Setup


def family_names(catalogue: Catalogue) -> dict[str, str]:
    """Returns each family's name in the problem.

    It is changed if a product has the same name, which the engine forbids.
    """
    products = catalogue.products.values()
    taken = dict.fromkeys(product.name for product in products)
    names = {}
    for family in dict.fromkeys(product.family.name for product in products if product.family):
        names[family] = unused(family, taken)
        taken[names[family]] = None
    return names


def setups_by_machine(catalogue: Catalogue, families: Mapping[str, str]) -> dict[int, list[Setup]]:
    products, setups = catalogue.products, defaultdict(list)
    for product in products.values():
        for rate in catalogue.rates[product.pk]:
            if rate.setup_minutes is not None:
                setups[rate.machine_id].append(Setup(product.name, whole_seconds(rate.setup_minutes)))
    for change in catalogue.changeovers:
        previous: str | None = None
        to: str | None = None
        if change.from_product_id and change.to_product_id:
            previous, to = products[change.from_product_id].name, products[change.to_product_id].name
        elif change.from_family and change.to_family:
            previous, to = families.get(change.from_family.name), families.get(change.to_family.name)
        if previous and to:
            setups[change.machine_id].append(Setup(to, whole_seconds(change.minutes), previous))
    return setups


def whole_seconds(minutes: Decimal | None) -> int:
    return ceil((minutes or 0) * 60)


def unused(name: str, taken: Mapping[str, object]) -> str:
    """Returns the name, with apostrophes added until it is not in `taken`."""
    while name in taken:
        name += "'"
    return name
