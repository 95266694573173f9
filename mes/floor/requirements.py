"""Says who and what a step needs, in the words of the floor."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from mes.plant.models import Crew, Need
from mes.plant.needs import StepNeed

_SHARES = {"0.5": "half a person", "0.333": "a third of a person", "0.25": "a quarter of a person"}


class Choice(NamedTuple):
    """The crew that a plan chose for one of a step's needs."""

    crew: Crew
    during: str


class Wanted(NamedTuple):
    """One need of a step. `name` is its crew or tool, and is empty if anyone with the `skill` will do."""

    name: str
    skill: str
    is_tool: bool
    during: str
    amount: Decimal

    def __str__(self) -> str:
        amount = f"{(round(self.amount, 3) or self.amount).normalize():,f}"
        if self.is_tool:
            return self.name if self.amount == 1 else f"{amount} \N{MULTIPLICATION SIGN} {self.name}"
        people = _SHARES.get(amount) or f"{amount} {'of a person' if self.amount < 1 else 'people'}"
        if not self.name:
            return f"{'someone' if self.amount == 1 else people} for {self.skill}"
        name = f"{self.name} for {self.skill}" if self.skill else self.name
        return name if self.amount == 1 else f"{name} ({people})"


@dataclass(frozen=True)
class Requirements:
    """What a step or a load needs. As text: "Setup: Setters. Needs: Operators (half a person), Mould 7."."""

    wanted: tuple[Wanted, ...] = ()
    is_unbroken: bool = False

    def __bool__(self) -> bool:
        return bool(self.wanted) or self.is_unbroken

    def __str__(self) -> str:
        setup = [str(each) for each in self.wanted if each.during == Need.During.SETUP]
        work = [str(each) for each in self.wanted if each.during != Need.During.SETUP]
        parts = [f"{label}: {', '.join(names)}." for label, names in (("Setup", setup), ("Needs", work)) if names]
        return " ".join(parts + ["May not pause."] * self.is_unbroken)

    def without_setup(self) -> "Requirements":
        return replace(self, wanted=tuple(each for each in self.wanted if each.during != Need.During.SETUP))


def requirements_of(needs: Iterable[StepNeed], is_unbroken: bool, choices: Sequence[Choice] = ()) -> Requirements:
    """Words a step's needs. Each takes the first of the plan's `choices` that can still meet it."""
    wanted, left = [], list(choices)
    for row, during in needs:
        name, skill = ("", row.skill) if row.skill else (row.resource, "")
        able = [each for each in left if each.crew.can_do(row.resource) and during in (each.during, Need.During.BOTH)]
        if able and not row.tool_id:
            left.remove(able[0])
            name = able[0].crew.name
            skill = "" if name.casefold() == row.resource.casefold() else row.resource
        wanted.append(Wanted(name, skill, row.tool_id is not None, during, row.amount))
    return Requirements(tuple(wanted), is_unbroken)


def of_a_load(members: Sequence[Requirements]) -> Requirements:
    """Returns what a load needs: of each crew and tool, the most that any member does."""
    most: dict[tuple[str, bool], Wanted] = {}
    for each in (each for member in members for each in member.wanted):
        key = each.name or each.skill, each.during == Need.During.SETUP
        most[key] = max(most.get(key, each), each, key=lambda each: each.amount)
    return Requirements(tuple(most.values()), any(member.is_unbroken for member in members))
