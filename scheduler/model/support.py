"""Which rules each method, fast path, bound and proof supports.

Each is used only if `problem.rules` is a subset of its entry. So a new rule switches all of them off, until someone
has checked what the entry's comment assumes and has added the rule to it.
"""

from scheduler.errors import InputError
from scheduler.model.rules import RESOURCE_RULES, Rule

_FIXED_LENGTHS = frozenset(
    {Rule.MACHINE_CHOICE, Rule.RELEASES, Rule.AVAILABILITY, Rule.MIN_WAITS, Rule.UNLIMITED_MACHINES, Rule.AFTER}
)
_MACHINES_AND_LINKS = _FIXED_LENGTHS | {
    Rule.ROUTE_CHOICE,
    Rule.BREAKS,
    Rule.SETUPS,
    Rule.SETTINGS,
    Rule.MAX_WAITS,
    Rule.DEADLINES,
    Rule.PINS,
}
"""Jobs affect each other only through `after` and through machines that do one operation at a time. Do not add to this
set: add a new rule to each entry below that supports it."""

# Methods. `solve` refuses a method that does not support the problem, and `auto` leaves it out. A method supports a
# rule that its own model lacks if it still lists the operations in an order that the simulator can time.

AUTO = _MACHINES_AND_LINKS | RESOURCE_RULES
"""Its first plan, which loads one job after another, must be valid."""
DISPATCHING = _MACHINES_AND_LINKS | RESOURCE_RULES
"""The dispatch rules."""
INSERTION = _MACHINES_AND_LINKS | RESOURCE_RULES
"""`hia`. Its model has no pins, maximum waits or needs, and only estimates when a parent can start."""
POSTING = _MACHINES_AND_LINKS | RESOURCE_RULES
"""`pcp`, `multi-pcp` and `isp`. Their model has no needs."""

# Searches within `auto`.

LIST_ANNEALING = _MACHINES_AND_LINKS
"""Any order of the list that has parts first can be timed. Only machines' states and parts' ends pass along it."""
BOARD_ANNEALING = _MACHINES_AND_LINKS | RESOURCE_RULES
"""Annealing with needs. Any list with steps and parts in order can be placed, and taken back from its end."""
TABU_SEARCH = _FIXED_LENGTHS
"""Times are longest paths in a graph of fixed lengths, so that heads and tails tell what a move would do."""
STAGE_PACKING = frozenset({Rule.MACHINE_CHOICE})
"""A schedule must stay valid when time is reversed."""

# Bounds. Without them the bound is the score that jobs would have if they all ended at time 0.

JOB_BOUND = _MACHINES_AND_LINKS | RESOURCE_RULES
"""No job ends sooner than it would if neither it nor its parts ever waited for a machine or a setup."""
CAPACITY_BOUNDS = _MACHINES_AND_LINKS | RESOURCE_RULES
"""A single machine needs at least the sum of its operations' processing times, a resource the sum of their amounts
times those, and a batch machine as many loads as their sizes fill."""

# Proofs that there is no schedule, or no better one.

OVERLOAD_PROOF = _MACHINES_AND_LINKS | RESOURCE_RULES
"""Both bounds above, applied to deadlines."""
PIN_PROOF = _MACHINES_AND_LINKS | RESOURCE_RULES
"""Pins on a machine overlap only in a load or if it is unlimited, and no job reaches a pin sooner than the job bound
allows."""
SUBSET_PROOF = _MACHINES_AND_LINKS | {Rule.CREWS, Rule.TOOLS, Rule.UNBROKEN}
"""Leaving out jobs, their links and setups never makes the other jobs harder to schedule. The application relies on it
too, when it says that an order could not be on time even in an empty plant. It is false with loads: a slower job
may stretch a load, and so keep the maximum wait that follows it."""
EXHAUSTIVE_PROOF = _MACHINES_AND_LINKS
"""The temporal network misses no schedule: of any two operations on a single machine, one must follow the other. A
problem with the resource rules is tried without them, in `pcp/feasibility.py`."""

# Other shortcuts.

SLACKS = _MACHINES_AND_LINKS | RESOURCE_RULES
"""The temporal network holds every link between two operations, and an operation may start at any working time that
those links allow. With the resource rules, `timing/putting_off.py` must know every rule instead. Without it,
every slack is given as 0."""
SQUEEZING = _MACHINES_AND_LINKS
"""An operation's latest start depends only on its job, parents and machine. Without it, each way to fit a new order
in is timed in full."""
SWAPPING_EQUAL_JOBS = _MACHINES_AND_LINKS | RESOURCE_RULES
"""Jobs that differ only in name, and have the same parents, can swap names. Only `after` refers to a job by name."""

# The workbench, which refuses a problem with any other rule.

RETIMING = _MACHINES_AND_LINKS | RESOURCE_RULES
"""Any list that has each job's steps in order can be timed, once its parts are put first."""
GAP_FILLING = _MACHINES_AND_LINKS | RESOURCE_RULES
"""Work that fits a gap on its machine and its resources, with both setups, holds up nothing but its own job and
parents."""


def require(supported: frozenset[Rule], rules: frozenset[Rule], what: str) -> None:
    """Raises `InputError` for a rule that is not supported. `what` completes "... with that rule"."""
    if lacking := rules - supported:
        raise InputError(f"{what} with {' or '.join(sorted(lacking))}.")
