"""Setup times as a table."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.compiling import Ints, inlined
from scheduler.model.parts import Machine
from scheduler.model.problem import Problem


class Setups(NamedTuple):
    """`times[row[machine, previous], product]`. The last column of `row` is for a machine set up for nothing.

    Previous products that a machine treats alike share a row, so the table stays small when every job is a product.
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
    """Lay the product alone, then family pairs, then product pairs over one another: the last found wins."""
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


@inlined
def setup_time(setups: Setups, machine: int, previous: int, product: int) -> int:
    return 0 if previous == product else setups.times[setups.row[machine, previous], product]
