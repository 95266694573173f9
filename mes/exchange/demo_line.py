"""The demo's plating line, which finishes the lamps' metal parts. It is made up."""

from random import Random
from typing import Any

from mes.exchange.reading.sheets import Sheet

LINE = "Plating 1"
_TANKS = ("Degrease", "Rinse 1", "Pickle", "Rinse 2", "Copper", "Nickel", "Zinc", "Rinse 3", "Passivate", "Dry")
_CLEANING = {"Degrease": (180, 300), "Rinse 1": (30, 120)}
_PICKLING = {"Pickle": (90, 150), "Rinse 2": (30, 120)}
_RECIPES: dict[str, dict[str, tuple[int, int | None]]] = {
    "Bright nickel": {**_CLEANING, **_PICKLING, "Copper": (240, 330), "Nickel": (420, 520), "Rinse 3": (40, 150)},
    "Nickel on brass": {**_CLEANING, "Nickel": (360, 450), "Rinse 3": (40, 150)},
    "Blue zinc": {**_CLEANING, **_PICKLING, "Zinc": (540, 660), "Rinse 3": (40, 150), "Passivate": (45, 70)},
}
_LOADS = 36


def line_sheets() -> list[Sheet]:
    random = Random(1)
    tables: dict[str, list[Any]] = {
        "lines": [["line", "load seconds", "unload seconds", "output position"], [LINE, 8, 8, 33]],
        "tanks": [["tank", "line", "position"], *([tank, LINE, 3 * n] for n, tank in enumerate(_TANKS, start=1))],
        "recipes": [["recipe", "step", "tank", "min seconds", "max seconds"]],
        "loads": [["load", "recipe"], *([f"R-{101 + n}", random.choice(list(_RECIPES))] for n in range(_LOADS))],
    }
    for recipe, baths in _RECIPES.items():
        steps = enumerate((baths | {"Dry": (200, None)}).items(), start=1)
        tables["recipes"] += ([recipe, number, tank, *window] for number, (tank, window) in steps)
    return [Sheet(name, name, rows) for name, rows in tables.items()]
