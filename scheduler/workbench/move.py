"""Moves operations to another place in a schedule."""

from collections.abc import Sequence, Set
from dataclasses import replace

from scheduler.model.problem import Problem
from scheduler.model.schedule import Operation, Schedule, by_machine
from scheduler.timing.shop import has_needs
from scheduler.workbench.move_with_needs import MoveWithNeeds
from scheduler.workbench.relisting import Relister, listed, listing_of
from scheduler.workbench.retime import Holds, Retimer


def move(
    problem: Problem,
    schedule: Schedule,
    moved: Sequence[Operation],
    machine: str,
    place: int,
    holds: Holds,
    joining: Operation | None = None,
) -> list[Operation]:
    """Puts the `moved` operations in a row on `machine`, in front of all there that start at `place` or later.

    On a batch machine they make one load instead, or go into the load of the operation that they are `joining`. They
    take crews and tools from all but pinned work.

    Their pallets' other steps move too. Earlier steps are pulled along as far as a maximum wait requires. Later steps
    move up by the time gained, or back as far as they must. Parents move back too, and never go before their
    parts. In a shop with needs, other work may change its order to catch up. The result is re-timed and may break
    hard limits: check it.
    """
    retimer, unlinked = Retimer(problem), _without_links_to(problem, {each.job for each in moved})
    without_later_steps = Retimer(unlinked) if unlinked else retimer
    if has_needs(retimer.shop):
        return MoveWithNeeds(retimer, without_later_steps, schedule, moved, holds).to(machine, place, joining)
    relister, listing = Relister(problem), listing_of(schedule)
    later = relister.take_later_steps(listing, moved)
    relister.put(listing, moved, machine, place)
    # A first timing shows which operations the move delays, and so where the later steps fall among them.
    staying = {key: each.start for key, (_, each) in listing.items()}
    for each in moved:
        del staying[each.job, each.step]
    delayed = without_later_steps.retime(listed(listing), staying | dict(holds))
    listing = listing_of(delayed)
    relister.follow(listing, by_machine(delayed), moved, later)
    return retimer.retime(listed(listing), holds)


def _without_links_to(problem: Problem, names: Set[str]) -> Problem | None:
    """Returns the problem in which no job waits for these, or None if none does anyway."""
    afters = {job.after for job in problem.jobs}
    rest = {each: [name for name in each if name not in names] for each in afters if not names.isdisjoint(each)}
    jobs = [replace(job, after=rest[job.after]) if job.after in rest else job for job in problem.jobs]
    return replace(problem, jobs=jobs) if rest else None
