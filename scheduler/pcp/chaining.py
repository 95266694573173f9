"""Chaining: a schedule as a partial order, in which only each machine's sequence and what each job waits for are fixed.

Any start between an operation's earliest and latest time in that network can be completed to a valid schedule. Pins
are the exception: here they keep an operation from starting early, but not from starting late.
"""

import numpy as np

from scheduler.kernels.compiling import NONE, Ints
from scheduler.model.problem import Problem
from scheduler.model.schedule import Schedule
from scheduler.pcp.network import Network, be_thorough, new_network, restart
from scheduler.pcp.operations import Operations
from scheduler.timing.latest import UNLIMITED, no_later_limits
from scheduler.timing.names import index_schedule
from scheduler.timing.sequencing import Sequencing
from scheduler.timing.shop import Shop, index_shop


class Chains:
    """The network of a sequencing. Neighbours have their true setups, so no triangle inequality is needed."""

    def __init__(self, shop: Shop, sequencing: Sequencing) -> None:
        self.operations = operations = Operations(shop, sequencing, shop.jobs["release"][sequencing.job])
        by_machine = operations.by_machine()
        follows = np.diff(operations.machines[by_machine], prepend=NONE) == 0
        chains = operations.sequence_edges(by_machine[np.flatnonzero(follows) - 1], by_machine[follows])
        edges = np.concatenate((chains, operations.job_edges()))
        self.network: Network = new_network(operations.points(), edges, edges[:0], shop.calendars, with_table=False)
        be_thorough(self.network)

        machines, firsts = shop.machines[operations.machines], by_machine[~follows]
        self.earliest = np.maximum(operations.working(machines["free"]), operations.setup_from)
        self.earliest[firsts] += operations.setups(machines["setting"][firsts], firsts)
        self.earliest = np.maximum(self.earliest, operations.ready)
        self.earliest[chains["target"]] = np.maximum(self.earliest[chains["target"]], chains["floor"])

    def start_windows(self, job_limits: Ints, not_before: Ints | None = None) -> tuple[Ints, Ints] | None:
        """Returns each operation's earliest and latest start on the clock, or None if a job cannot end by its limit."""
        operations = self.operations
        earliest = self.earliest if not_before is None else np.maximum(self.earliest, operations.working(not_before))
        limits = operations.point_limits(earliest, operations.ending_by(job_limits[operations.jobs]))
        if not restart(self.network, *limits, is_strict=True):
            return None
        times = self.network.cells[: 2 * len(earliest)]
        return operations.clock(times[::2]), operations.clock(times[1::2])


def find_slacks(problem: Problem, schedule: Schedule) -> list[int | None]:
    shop = index_shop(problem)
    listed, starts = index_schedule(problem, shop, schedule)
    ends = np.array([operation.end for operation in schedule])
    order = np.lexsort((ends, starts))
    windows = Chains(shop, listed.take(order)).start_windows(no_later_limits(shop, listed.job, ends), starts[order])
    slacks = np.zeros(len(order), np.int64)
    if windows is not None:
        slacks[order] = windows[1] - starts[order]
    return [None if slack > UNLIMITED // 2 else slack for slack in slacks.tolist()]
