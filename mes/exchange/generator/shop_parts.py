"""The generated machine shop's products, and what the work of each group needs. All of it is made up."""

from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

OVEN_CAPACITY = 160
OVENS, SUPPLIER, MILLS = "Ovens", "Plating", "Mills"
OPERATORS, FIXTURE = "Operators", "Housing fixture"


class Step(NamedTuple):
    group: str
    description: str
    setup: int | None = None
    per_unit: float | None = None
    fixed: int | None = None
    setting: str | None = None
    is_unbroken: bool = False


class GroupNeed(NamedTuple):
    group: str
    resource: str
    amount: float = 1
    during: str = "both"


MACHINE_NAMES = {
    "Saws": "Saw",
    "Lathes": "Lathe",
    MILLS: "Mill",
    "Deburring": "Deburring bench",
    OVENS: "Oven",
    "Grinders": "Grinder",
    SUPPLIER: "Plater",
    "Inspection": "Measuring machine",
    "Assembly": "Assembly bench",
}
NEEDS = (
    GroupNeed("Saws", OPERATORS),
    GroupNeed("Lathes", OPERATORS, 0.5, "processing"),
    GroupNeed("Lathes", "CNC setup", during="setup"),
    GroupNeed(MILLS, OPERATORS, 0.5, "processing"),
    GroupNeed(MILLS, "CNC setup", during="setup"),
    GroupNeed("Deburring", OPERATORS),
    GroupNeed(OVENS, OPERATORS, during="setup"),
    GroupNeed("Grinders", OPERATORS),
    GroupNeed("Inspection", "inspection"),
    GroupNeed("Assembly", "Fitters"),
)


@dataclass(frozen=True)
class Part:
    """A product. An assembly is made of `parts`. `fixture_step` is the number of the step that needs the fixture."""

    name: str
    description: str
    steps: tuple[Step, ...]
    pallet_size: int = 0
    fixture_step: int | None = None
    parts: tuple["Part", ...] = ()

    @property
    def numbered_steps(self) -> list[tuple[int, Step]]:
        return [(10 * position, step) for position, step in enumerate(self.steps, start=1)]


def _baked(setting: str, minutes: int) -> Step:
    return Step(OVENS, setting.capitalize(), 10, None, minutes, setting, is_unbroken=True)


_SAW, _DEBURR = Step("Saws", "Saw to length", 10, 1.2), Step("Deburring", "Deburr", None, 1.6)
_INSPECT = Step("Inspection", "Final inspection", 10, 0.6)
_KINDS = (
    Part(
        "HSG",
        "Housing",
        (Step(MILLS, "Mill bores", 40, 4), _baked("stress relieve", 60), _DEBURR, _INSPECT),
        fixture_step=10,
    ),
    Part(
        "SFT",
        "Shaft",
        (
            _SAW,
            Step("Lathes", "Turn", 35, 4.5),
            _baked("harden", 120),
            Step("Grinders", "Grind seats", 20, 2),
            _INSPECT,
        ),
    ),
    Part(
        "GBX",
        "Gearbox",
        (Step("Assembly", "Assemble", 15, 4), Step("Assembly", "Test run", fixed=45, is_unbroken=True), _INSPECT),
    ),
    Part("BRK", "Bracket", (_SAW, Step(MILLS, "Mill", 30, 3.6), _DEBURR, Step(SUPPLIER, "Zinc plate", fixed=1440))),
    Part("BSH", "Bush", (_SAW, Step("Lathes", "Turn", 25, 2.4), Step("Lathes", "Bore", 20, 1.8), _DEBURR)),
    Part(
        "FLG",
        "Flange",
        (_SAW, _baked("anneal", 90), Step("Lathes", "Face", 30, 3), Step(MILLS, "Drill holes", 25, 2.4), _DEBURR),
    ),
)


def random_parts(count: int, random: Random) -> list[Part]:
    """Makes products of each kind in turn. A gearbox is assembled from the housing and the shaft before it."""
    parts: list[Part] = []
    for number in range(count):
        kind = _KINDS[number % len(_KINDS)]
        steps = tuple(
            step._replace(per_unit=step.per_unit and round(step.per_unit * random.uniform(0.7, 1.3), 1))
            for step in kind.steps
        )
        name, size = f"{kind.name}-{101 + number // len(_KINDS)}", random.choice((20, 25, 30, 40))
        made_of = tuple(parts[-2:]) if kind.steps[0].group == "Assembly" else ()
        size = made_of[0].pallet_size if made_of else size
        parts.append(replace(kind, name=name, steps=steps, pallet_size=size, parts=made_of))
    return parts
