"""The names of methods and objectives that pages show."""

from mes.common.wording import duration
from scheduler.methods import LINE_METHODS, METHODS
from scheduler.objectives import OBJECTIVES

_TITLES = {
    "order-tardiness": "Weighted delay of orders",
    "late-orders": "Late orders",
    "late-jobs": "Late pallets",
    "makespan": "Length of the plan",
    "setup-time": "Setup time",
}
_WORDS = {"max": "greatest", "mean": "average", "tardiness": "delay"}


def method_title(name: str, for_a_line: bool = False) -> str:
    methods = LINE_METHODS if for_a_line else METHODS
    return methods[name].title if name in methods else name


def objective_title(name: str) -> str:
    return (
        _TITLES.get(name) or " ".join(_WORDS.get(word, word) for word in name.split("-")).capitalize() + " of pallets"
    )


def objectives_title(names: str) -> str:
    return (
        ", then ".join(objective_title(name) for name in names.split(",")).capitalize()
        if names
        else "The default objectives"
    )


def objective_choices() -> list[tuple[str, str]]:
    return [(name, objective_title(name)) for name in OBJECTIVES]


def objective_value(name: str, value: float) -> str:
    return f"{value:,.0f}" if name.startswith("late-") else duration(value)
