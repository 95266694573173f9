"""Which rules each method, fast path, bound and proof supports.

Each is used only if `problem.rules` is a subset of its entry. So a new rule switches all of them off, until someone
has checked what the entry's comment assumes and has added the rule to it.
"""

from scheduler.model.rules import Rule

_NO_SETUPS_OR_SHIFTS = frozenset({Rule.MACHINE_CHOICE, Rule.RELEASES, Rule.AVAILABILITY, Rule.MIN_WAITS})
_INDEPENDENT_JOBS = _NO_SETUPS_OR_SHIFTS | {
    Rule.ROUTE_CHOICE,
    Rule.BREAKS,
    Rule.SETUPS,
    Rule.MAX_WAITS,
    Rule.DEADLINES,
    Rule.PINS,
}
"""Jobs affect each other only through machines, and a machine does one operation at a time. Do not add to this set:
add a new rule to each entry below that supports it."""

# Methods. `solve` refuses a method that does not support the problem, and `auto` leaves it out. A method supports a
# rule that its own model lacks if it still lists the operations in an order that the simulator can time.

AUTO = _INDEPENDENT_JOBS
"""Its first plan, which loads one job after another, must be valid."""
DISPATCHING = _INDEPENDENT_JOBS
"""The dispatch rules."""
INSERTION = _INDEPENDENT_JOBS
"""`hia`. Its model has no pins or maximum waits."""
POSTING = _INDEPENDENT_JOBS
"""`pcp`, `multi-pcp` and `isp`."""

# Searches within `auto`.

LIST_ANNEALING = _INDEPENDENT_JOBS
"""Any order of the list must be one that can be timed, and the machines' states must be all that passes along it."""
TABU_SEARCH = _NO_SETUPS_OR_SHIFTS
"""Times are longest paths in a graph of fixed lengths, so that heads and tails tell what a move would do."""
STAGE_PACKING = frozenset({Rule.MACHINE_CHOICE})
"""A schedule must stay valid when time is reversed."""

# Bounds. Without them the bound is the score that jobs would have if they all ended at time 0.

JOB_BOUND = _INDEPENDENT_JOBS
"""No job ends sooner than it would with the shop to itself and no setups."""
CAPACITY_BOUNDS = _INDEPENDENT_JOBS
"""A machine needs at least the sum of its operations' processing times."""

# Proofs that there is no schedule, or no better one.

OVERLOAD_PROOF = _INDEPENDENT_JOBS
"""Both bounds above, applied to deadlines."""
PIN_PROOF = _INDEPENDENT_JOBS
"""Two pins on a machine cannot overlap, and no job reaches a pin sooner than it would with the shop to itself."""
SUBSET_PROOF = _INDEPENDENT_JOBS
"""Leaving out jobs and setups never makes the other jobs harder to schedule. The application relies on it too,
when it says that an order could not be on time even in an empty plant."""
EXHAUSTIVE_PROOF = _INDEPENDENT_JOBS
"""The temporal network misses no schedule: of any two operations on a machine, one must follow the other."""

# Other shortcuts.

SLACKS = _INDEPENDENT_JOBS
"""The temporal network holds every link between two operations, and an operation may start at any working time that
those links allow. Without it, every slack is given as 0."""
SQUEEZING = _INDEPENDENT_JOBS
"""An operation's latest start depends only on its job and its machine. Without it, a new order takes only gaps."""
SWAPPING_EQUAL_JOBS = _INDEPENDENT_JOBS
"""Jobs that differ only in name can swap names. That fails if anything refers to a job by its name."""
