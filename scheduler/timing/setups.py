"""Setup times as a table."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.compiling import Ints
from scheduler.model.parts import Machine
from scheduler.model.problem import Problem


class Setups(NamedTuple):
    """A machine needs `times[row[machine, previous], setting]` to change settings. A setting is a product's index.

    The last column of `row` stands for a machine that is set up for nothing. Previous settings that a machine treats
    alike share a row, so the table stays small even if every job has a product of its own.
    """

    row: NDArray[np.int32]
    times: Ints


def index_setups(problem: Problem, products: Mapping[str, int]) -> Setups:
    members = defaultdict(list)
    for product, index in products.items():
        if product in problem.families:
            members[problem.families[product]].append(index)
    row = np.zeros((len(problem.machines), len(products) + 1), np.int32)
    times = [np.zeros(len(products), np.int64)]
    for index, machine in enumerate(problem.machines):
        if machine.setups:
            _add_rows(machine, products, members, row[index], times)
    return Setups(row, np.array(times))


def _add_rows(
    machine: Machine, products: Mapping[str, int], members: Mapping[str, list[int]], row: NDArray, times: list[Ints]
) -> None:
    """Adds one machine's rows. Times for a pair of families override those for a product alone, and times for a pair
    of products override both."""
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

    overlay(list(range(len(row))), after.get(None, {}), products)
    for name, entries in after.items():
        if name is not None and name in members:
            overlay(members[name], entries, members)
    for name, entries in after.items():
        if name is not None and name in products:
            overlay([products[name]], entries, products)
