"""A problem with the way back from its names to the plant's. It is all that is needed to store a plan."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import Any

from mes.planning.models import Plan, StoredProblem
from scheduler import Operation, Problem, format_problem
from scheduler.formats.problem_file import parse_problem


def job_name(order: str, pallet: int) -> str:
    return f"{order}/{pallet}"


@dataclass(frozen=True)
class Snapshot:
    """The problem's unit is the second, its zero the Unix time `zero`, and its breaks are listed for `span` seconds.

    orders, machines: the fields of each one's row in a plan, with Unix times; machines in the chart's order.
    pallets: by job, its order, number and quantity.
    route_names: the plant's name of each of the problem's routes.
    notes: what a planner should know of how the data was read.
    """

    problem: Problem
    zero: int
    span: int
    orders: Sequence[Mapping[str, Any]]
    machines: Sequence[Mapping[str, Any]]
    pallets: Mapping[str, tuple[str, int, int]]
    route_names: Mapping[str, str]
    notes: Sequence[str]

    def store(self) -> StoredProblem:
        text = format_problem(self.problem)
        legend = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "problem"}
        return StoredProblem.objects.create(text=text, legend=legend, digest=hashlib.sha256(text.encode()).hexdigest())

    @staticmethod
    def stored_as(pk: int) -> "Snapshot":
        return _read(*StoredProblem.objects.values_list("pk", "digest", "created_at").get(pk=pk))

    def schedule_of(self, plan: Plan) -> list[Operation]:
        """A plan in this problem's terms and in time order, without the pallets and routes that it does not have."""
        columns = ("order__name", "pallet", "route", "step", "machine__name", "setup_start", "start", "end")
        rows = plan.operations.order_by("start", "end", "step").values_list(*columns)
        zero = self.zero
        return [
            Operation(job, key, step, machine, setup_start - zero, start - zero, end - zero)
            for order, pallet, route, step, machine, setup_start, start, end in rows
            if (key := self._route_keys.get((job := job_name(order, pallet), route)))
        ]

    @cached_property
    def _route_keys(self) -> dict[tuple[str, str], str]:
        return {(job.name, self.route_names[key]): key for job in self.problem.jobs for key in job.routes}


@lru_cache(maxsize=2)
def _read(pk: int, *_identity: object) -> Snapshot:
    """A planner makes many changes in a row to plans of one problem, and the stored one never changes."""
    stored = StoredProblem.objects.get(pk=pk)
    return Snapshot(parse_problem(stored.text), **stored.legend)
