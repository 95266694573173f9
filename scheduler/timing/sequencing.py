"""What a method hands to the simulator, and what it gets back."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.compiling import NONE, Ints, Records, record_type
from scheduler.timing.shop import MACHINE_STATE, Shop

TIMES = record_type("setup setup_start start end job_before machine_before", leaves=MACHINE_STATE)
_NO_COLUMN, _NO_TABLE = np.empty(0, np.int64), np.empty((0, 0), np.int64)


class Sequencing(NamedTuple):
    """All that a method decides: operation `k` is job `job[k]` doing `option[k]`.

    A job's steps are listed in order, parts before their parents, and each machine works through its operations as
    listed. So every operation comes after all that it waits for, and one pass can time them, whichever way the routes
    lead between the machines. `after.parts_first` mends a list that has a parent too early.

    The other arrays may be empty, and `NONE` in any of them leaves the choice to the simulator.

    load: operations on a batch machine with the same number go together, as far as they fit: the load waits for the
        last, and lasts as long as the longest. One with a number of its own opens a new load. One with `NONE` joins an
        earlier load if it is ready by then, fits and needs nothing more.
    resources: for each need that applies, the resource to take. It gives way to another if the operation would never
        fit, or if it holds the operation up beyond its `former` start and the other would end it sooner.
    former: an earlier setup start and start. If the start stays the same, so does the setup's, where that fits.
    """

    job: Ints
    option: Ints
    load: Ints = _NO_COLUMN
    resources: Ints = _NO_TABLE
    former: Ints = _NO_TABLE

    def take(self, index: Ints | slice) -> "Sequencing":
        return Sequencing(*(np.ascontiguousarray(column[index]) if len(column) else column for column in self))

    def followed_by(self, other: "Sequencing") -> "Sequencing":
        """Returns both lists as one. The other's loads get new numbers."""
        if len(self.load) and len(other.load):
            other = other._replace(load=np.where(other.load == NONE, NONE, other.load + self.load.max() + 1))
        columns = []
        for first, second in zip(self, other, strict=True):
            filled = first if len(first) else second
            column = np.full((len(self.job) + len(other.job) if len(filled) else 0, *filled.shape[1:]), NONE)
            for rows, part in ((slice(len(first)), first), (slice(len(self.job), None), second)):
                if len(part):
                    column[rows] = part
            columns.append(column)
        return Sequencing(*columns)


class Timing(NamedTuple):
    """operations: each one's times, the operations before it in its job and on its machine, and the state in which it
        `leaves` the machine. A load's setup counts for its first operation.
    job_end, machines: when each job ends, and each machine's last state.
    join_ends: when the last part of each join ends.
    load, resources: as in `Sequencing`, but as they turned out. They are empty if the shop has no needs.
    unfit: the operations for which no place has all that they need. They are timed as if they needed only a machine.
    """

    operations: Records
    job_end: Ints
    machines: Records
    join_ends: Ints
    load: Ints = _NO_COLUMN
    resources: Ints = _NO_TABLE
    unfit: Ints = _NO_COLUMN


NOTHING = Sequencing(_NO_COLUMN, _NO_COLUMN)


def as_placed(sequencing: Sequencing, timing: Timing) -> Sequencing:
    """Returns the sequencing with the loads, resources and setups that it was given. With its starts as holds, the
    simulator gives it the same times again, in any order of the starts."""
    if not len(timing.load):
        return sequencing
    former = np.c_[timing.operations["setup_start"], timing.operations["start"]]
    return Sequencing(sequencing.job, sequencing.option, timing.load, timing.resources, former)


def step_numbers(shop: Shop, sequencing: Sequencing) -> Ints:
    """Returns each operation's place in its route, from 0."""
    return shop.steps["number"][shop.options["step"][sequencing.option]]


def slots_of(shop: Shop, sequencing: Sequencing) -> Ints:
    """Numbers the operations job by job, so that the same step of a job has the same number in every sequencing."""
    firsts = np.cumsum(shop.jobs["most_steps"]) - shop.jobs["most_steps"]
    return firsts[sequencing.job] + step_numbers(shop, sequencing)
