"""Setup times as a table."""

from collections import ChainMap, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.compiling import NONE, Ints
from scheduler.model.parts import Machine
from scheduler.model.problem import Problem
from scheduler.model.settings import products_as_settings, step_settings


class Setups(NamedTuple):
    """A machine needs `times[row[machine, previous], setting]` to change settings, which `SettingNumbers` numbers.

    The last column of `row` stands for a machine that is set up for nothing. Previous settings that a machine treats
    alike share a row, so the table stays small even if every job has a product of its own.
    """

    row: NDArray[np.int32]
    times: Ints


class SettingNumbers:
    """A product has the same number on every machine. After the products, each machine numbers its steps' settings for
    itself, so the table of setups is only as wide as the busiest machine needs."""

    def __init__(self, problem: Problem) -> None:
        of_jobs = products_as_settings(problem.routes, problem.jobs)
        initial = [machine.initial_product for machine in problem.machines if machine.initial_product]
        self.products = {name: index for index, name in enumerate(dict.fromkeys([*of_jobs, *initial]))}
        self.of_jobs = [self.products[name] for name in of_jobs]
        by_machine = step_settings(problem.machines, problem.routes)
        self.has_step_settings = any(by_machine.values())
        self.own: dict[str, dict[str, int]] = {}
        for machine, names in by_machine.items():
            others = (name for name in names if name not in self.products)
            self.own[machine] = {name: index for index, name in enumerate(others, start=len(self.products))}
        self.count = len(self.products) + max(map(len, self.own.values()), default=0)

    def at_first(self, machine: Machine) -> int:
        return self.products[machine.initial_product] if machine.initial_product else self.count

    def of_step(self, setting: str | None, machine: str) -> int:
        """Returns the number of a step's setting on a machine, or `NONE` if the job's product can stand for it."""
        if setting is None or machine not in self.own:
            return NONE
        return self.products[setting] if setting in self.products else self.own[machine][setting]


def index_setups(problem: Problem, numbers: SettingNumbers) -> Setups:
    products_in = _by_family(numbers.products, problem.families)
    row = np.zeros((len(problem.machines), numbers.count + 1), np.int32)
    times = [np.zeros(numbers.count, np.int64)]
    for index, machine in enumerate(problem.machines):
        if machine.has_setups:
            own = numbers.own[machine.name]
            members = products_in | {
                family: products_in.get(family, []) + settings
                for family, settings in _by_family(own, problem.families).items()
            }
            _add_rows(machine, ChainMap(own, numbers.products) if own else numbers.products, members, row[index], times)
    return Setups(row, np.array(times))


def _by_family(settings: Mapping[str, int], families: Mapping[str, str]) -> dict[str, list[int]]:
    members: dict[str, list[int]] = {}
    for name, index in settings.items():
        if name in families:
            members.setdefault(families[name], []).append(index)
    return members


def _add_rows(
    machine: Machine, settings: Mapping[str, int], members: Mapping[str, list[int]], row: NDArray, times: list[Ints]
) -> None:
    """Adds one machine's rows. Times for a pair of families override those for a setting alone, and times for a pair
    of settings override both."""
    after: dict[str | None, dict[str, int]] = defaultdict(dict)
    for setup in machine.setups:
        after[setup.previous][setup.to] = setup.time

    def overlay(previous: list[int], entries: dict[str, int], columns: Mapping[str, int | list[int]]) -> None:
        line = times[row[previous[0]]].copy()
        for to, time in entries.items():
            if to in columns:
                line[columns[to]] = time
        row[previous] = len(times)
        times.append(line)

    overlay(list(range(len(row))), after.get(None, {}), settings)
    for name, entries in after.items():
        if name is not None and name in members:
            overlay(members[name], entries, members)
    for name, entries in after.items():
        if name is not None and name in settings:
            overlay([settings[name]], entries, settings)
