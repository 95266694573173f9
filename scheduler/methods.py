"""The table of methods. Their code is imported on first use, so that reading the table does not import Numba."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from scheduler.errors import InputError, did_you_mean
from scheduler.model import support
from scheduler.model.require import require_name
from scheduler.model.rules import Rule
from scheduler.runtime.options import Option

if TYPE_CHECKING:
    from scheduler.hoist.best import Best
    from scheduler.runtime.control import Control
    from scheduler.scoring.instance import Instance


@dataclass(frozen=True)
class Method:
    """A way to schedule. Its `function`, given as `module:name`, offers schedules until it is done or told to stop.

    A method that `steers_by_limits` searches for a schedule that keeps the deadlines, pins and maximum waits. Any other
    only treats deadlines and pins as due times and leaves room for the pins; if it misses a limit, it gives no
    schedule. A method for shops lists the rules that it `supports`.
    """

    title: str
    function: str
    options: Sequence[Option] = ()
    steers_by_limits: bool = False
    time_limit: float = 10
    arguments: tuple[object, ...] = ()
    supports: frozenset[Rule] = frozenset()

    def run(self, instance: Instance | Best, control: Control) -> None:
        resolve_name(self.function)(instance, control, *self.arguments)


def _rule(name: str, title: str) -> Method:
    return Method(
        f"{title} ({name.upper()})",
        "scheduler.construct.dispatch:best_of_rules",
        arguments=([name],),
        supports=support.DISPATCHING,
    )


def _slack(default: str, when: str = "") -> tuple[Option, ...]:
    measures = {
        "min": "The smaller slack",
        "tie-break": "The smaller slack, then the larger",
        "biased": "Biased slack",
        "composite": "The sum of two biased slacks",
    }
    return (
        Option("slack", f"Slack measure{when}", default, measures),
        Option("n", "Root in biased slack (n)", 2.0, least=1, most=100),
        Option("n2", "Second root, for the sum (n2)", 3.0, least=1, most=100),
    )


_SEARCHES = {"backtrack": "Backtrack: can prove there is no plan", "relax": "Overrun and go on", "simple": "Give up"}
_PROCEDURES = {"strong": "Use the whole time limit", "published": "As Cheng & Smith published it"}

METHODS = {
    "auto": Method(
        "Automatic: the best plan in the time",
        "scheduler.search.auto:auto",
        steers_by_limits=True,
        supports=support.AUTO,
    ),
    "hia": Method(
        "Heuristic insertion (HIA)",
        "scheduler.construct.insertion:insert_all",
        time_limit=60,
        supports=support.INSERTION,
    ),
    "multi-pcp": Method(
        "Constraint posting (Multi-PCP)",
        "scheduler.pcp.methods:run_multi_pcp",
        (
            Option("procedure", "Procedure", "strong", _PROCEDURES),
            Option("k", "Deadlines to try, if as published (k)", 8, least=1, most=10_000),
            *_slack("biased", ", if as published"),
        ),
        steers_by_limits=True,
        supports=support.POSTING,
    ),
    "pcp": Method(
        "Meet the deadlines (PCP)",
        "scheduler.pcp.methods:run_pcp",
        (Option("search", "At a dead end", "backtrack", _SEARCHES), *_slack("composite")),
        steers_by_limits=True,
        supports=support.POSTING,
    ),
    "isp": Method(
        "Random sampling against lateness (ISP)",
        "scheduler.pcp.methods:run_isp",
        (
            Option("alpha", "Trust in the order with more slack (alpha)", 0.9, least=0, most=1),
            Option("beta", "Width of the band of critical pairs (beta)", 0.2, least=0, most=10),
            Option("restarts", "Samples in a row without a gain", 1000, least=1, most=10**9),
            *_slack("biased"),
        ),
        steers_by_limits=True,
        supports=support.POSTING,
    ),
    "edd": _rule("edd", "Earliest due date first"),
    "atc": _rule("atc", "Apparent tardiness cost"),
    "covert": _rule("covert", "Cost over time"),
    "spt": _rule("spt", "Shortest step first"),
    "lpt": _rule("lpt", "Longest step first"),
    "lft": _rule("lft", "Most pressing latest finish first"),
    "eft": _rule("eft", "Earliest finish first"),
    "mor": _rule("mor", "Most steps remaining first"),
    "lor": _rule("lor", "Fewest steps remaining first"),
}

LINE_METHODS = {
    "auto": Method("Automatic: the best schedule in the time", "scheduler.hoist.auto:auto"),
    "multi-pcp": Method(
        "Constraint posting (Multi-PCP)",
        "scheduler.hoist.groups:post_in_groups",
        (
            Option("k", "Deadlines to try (k)", 8, least=1, most=10_000),
            Option("group", "Jobs in a group", 10, least=1, most=100),
            Option("dead-ends", "Dead ends to back out of, where relaxing fails", 60, least=0, most=10**6),
        ),
    ),
    "yih94": Method("Yih's algorithm: soaks may stretch", "scheduler.hoist.sliding:slide_jobs", arguments=(True,)),
    "basic": Method("The basic algorithm: shortest soaks", "scheduler.hoist.sliding:slide_jobs"),
}


def find_method(name: str, for_a_line: bool = False) -> Method:
    require_name(name, "The method")
    methods = LINE_METHODS if for_a_line else METHODS
    if name.lower() not in methods:
        choice = f" Choose from: {', '.join(methods)}."
        if name.lower() in METHODS | LINE_METHODS:
            raise InputError(f"The method {name} is {'not' if for_a_line else 'only'} for hoist lines.{choice}")
        raise InputError(f'There is no method "{name}".{did_you_mean(name, methods) or choice}')
    return methods[name.lower()]


def require_support(name: str, rules: frozenset[Rule]) -> None:
    """Refuses a method for shops that does not support all of a problem's rules."""
    if lacking := rules - find_method(name).supports:
        others = [other for other, method in METHODS.items() if rules <= method.supports]
        choice = f" Choose from: {', '.join(others)}." if others else ""
        raise InputError(f"The method {name} cannot plan a problem with {' or '.join(sorted(lacking))}.{choice}")
