"""`slacks`: how much room each operation of a schedule has."""

from scheduler.checking.shop import check
from scheduler.errors import InputError
from scheduler.model import support
from scheduler.model.arguments import validated_schedule
from scheduler.model.problem import Problem
from scheduler.model.require import require_kind
from scheduler.model.rules import RESOURCE_RULES
from scheduler.model.schedule import Schedule
from scheduler.timing.putting_off import latest_times


def slacks(problem: Problem, schedule: Schedule) -> list[int | None]:
    """Returns how long each operation may slip before an order becomes late, or later, or misses a deadline.

    Machines keep their sequences, and other operations move as they must. None where no order limits the slip. With
    crews, tools, batch machines or unbroken steps, there may be more room than it finds, but never less.

    Raises `InputError` for a schedule that fails the checker.
    """
    require_kind(problem, Problem, "The problem", "a shop's Problem")
    schedule = validated_schedule(problem, schedule)
    for violation in check(problem, schedule):
        raise InputError(f"The schedule is not valid. {violation.message}")
    rules = problem.rules
    if not schedule or not rules <= support.SLACKS:
        return [0] * len(schedule)
    if rules & RESOURCE_RULES:
        latest = latest_times(problem, schedule)
        return [(times := latest[each]) and times.start - each.start for each in schedule]
    from scheduler.pcp.chaining import find_slacks

    return find_slacks(problem, schedule)
