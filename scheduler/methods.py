"""The table of methods. Their code is imported on first use, so that reading the table does not import Numba."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from scheduler.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from scheduler.control import Control
    from scheduler.timing.instance import Instance


@dataclass(frozen=True)
class Method:
    """`run` offers its schedules to the instance, and returns when it is done or the control says to stop."""

    title: str
    run: Callable[[Instance, Control], object]
    time_limit: float = 10


def _auto(instance: Instance, control: Control) -> None:
    from scheduler.search.auto import auto

    auto(instance, control)


def _hia(instance: Instance, control: Control) -> None:
    from scheduler.construct.insertion import insert_all

    insert_all(instance, control)


def _multi_pcp(instance: Instance, control: Control) -> None:
    from scheduler.construct.dispatch import best_of_rules
    from scheduler.construct.rules import RULES
    from scheduler.pcp.multi import multi_pcp

    multi_pcp(instance, control, best_of_rules(instance, control, RULES))


def _rule(name: str, title: str) -> tuple[str, Method]:
    def run(instance: Instance, control: Control) -> None:
        from scheduler.construct.dispatch import best_of_rules

        best_of_rules(instance, control, [name])

    return name, Method(f"{title} ({name.upper()})", run)


METHODS = dict(
    [
        ("auto", Method("Automatic: the best of all methods", _auto)),
        ("hia", Method("Heuristic insertion (HIA)", _hia, time_limit=60)),
        ("multi-pcp", Method("Constraint posting (Multi-PCP)", _multi_pcp)),
        _rule("edd", "Earliest due date first"),
        _rule("atc", "Apparent tardiness cost"),
        _rule("covert", "Cost over time"),
        _rule("spt", "Shortest step first"),
        _rule("lpt", "Longest step first"),
        _rule("lft", "Most pressing latest finish first"),
        _rule("eft", "Earliest finish first"),
        _rule("mor", "Most steps remaining first"),
        _rule("lor", "Fewest steps remaining first"),
    ]
)


def find_method(name: str) -> Method:
    if name.lower() not in METHODS:
        hint = did_you_mean(name, METHODS) or f" Choose from: {', '.join(METHODS)}."
        raise InputError(f'There is no method "{name}".{hint}')
    return METHODS[name.lower()]
