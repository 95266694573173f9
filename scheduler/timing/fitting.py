"""The timing rules for work that needs crews or tools, or may not pause: where it fits first, and what it then takes.

A *phase* is a setup or a processing. It advances while its machine works and all its crews are there, and once begun it
never pauses otherwise. Crews are taken while it advances, and tools all the while.
"""

from typing import NamedTuple

from scheduler.kernels.compiling import NEVER, NONE, Record, Records, as_int64, helper, inlined, record_type
from scheduler.timing.calendars import Calendars
from scheduler.timing.profiles import Profiles, book, stretch_at
from scheduler.timing.working_time import span_at

DEMAND = record_type("setup between processing stretch resource is_crew")
"""What work takes of one resource in each phase and between them, and a `stretch` of the resource to search from."""
SETUP, BETWEEN, PROCESSING = map(as_int64, range(3))


class Work(NamedTuple):
    """An operation or a load that looks for a place: its `machine`, its `demands`, and what those are met from."""

    calendars: Calendars
    stretches: Records
    demands: Records
    machine: int


@inlined
def _amount(demand: Record, phase: int) -> int:
    return demand.processing if phase == PROCESSING else demand.setup if phase == SETUP else demand.between


@inlined
def _look(work: Work, phase: int, moment: int) -> tuple[bool, bool, bool, int, int]:
    """Tells whether the phase would advance at this moment, whether enough of its crews are free, and whether enough of
    its tools are. Also returns from when and until when that stays so."""
    advances, since, until = span_at(work.calendars, work.machine, moment)
    has_crews = has_tools = True
    for index in range(len(work.demands)):
        demand = work.demands[index]
        amount = _amount(demand, phase)
        if amount > 0:
            demand.stretch = stretch_at(work.stretches, demand.stretch, moment)
            stretch = work.stretches[demand.stretch]
            since, until = max(since, stretch.start), min(until, stretch.end)
            if demand.is_crew:
                advances &= stretch.is_open != 0
                has_crews &= stretch.free >= amount
            else:
                has_tools &= stretch.free >= amount
    return advances, has_crews, has_tools, since, until


@inlined
def _first_fit(work: Work, phase: int, moment: int, length: int, is_unbroken: int) -> tuple[int, int]:
    """Returns the first start and end of a phase from `moment` on, or `NEVER` for both."""
    start, left, phase = NONE, length, phase if length else BETWEEN  # work of no length needs nobody
    while moment < NEVER:
        advances, has_crews, has_tools, _, until = _look(work, phase, moment)
        if advances and ((has_crews and has_tools) or length == 0):
            start = moment if start == NONE else start
            if left <= until - moment:
                return start, moment + left
            left -= until - moment
        elif advances or is_unbroken or not has_tools:
            start, left = NONE, length
        moment = until
    return NEVER, NEVER


@inlined
def _last_setup(work: Work, moment: int, length: int) -> tuple[int, int]:
    """Returns the last start and end of a setup that ends by `moment`. There must be one."""
    end, left = NONE, length
    while True:
        advances, has_crews, has_tools, since, _ = _look(work, SETUP, moment - 1)
        if advances and has_crews and has_tools:
            end = moment if end == NONE else end
            if left <= moment - since:
                return moment - left, end
            left -= moment - since
        elif advances or not has_tools:
            end, left = NONE, length
        moment = since


@inlined
def _tools_lack_until(work: Work, moment: int, start: int) -> int:
    """Returns the end of the first stretch between a setup and the `start` in which a tool cannot be kept, or
    `NONE`."""
    while moment < start:
        _, _, has_tools, _, moment = _look(work, BETWEEN, moment)
        if not has_tools:
            return moment
    return NONE


@inlined
def fit(work: Work, free: int, setup: int, ready: int, duration: int, is_unbroken: int) -> tuple[int, int, int]:
    """Returns the setup's start, the start and the end: the processing as early as it fits, and the setup as late.

    The setup may begin at `free`, and the processing at `ready`. Work that never fits gets `NEVER` for all three.
    """
    if setup:
        return _fit_with_setup(work, free, setup, ready, duration, is_unbroken)
    start, end = _first_fit(work, PROCESSING, max(free, ready), duration, is_unbroken)
    return start, start, end


@helper
def _fit_with_setup(
    work: Work, free: int, setup: int, ready: int, duration: int, is_unbroken: int
) -> tuple[int, int, int]:
    while True:
        setup_start, setup_end = _first_fit(work, SETUP, free, setup, as_int64(False))
        start, end = _first_fit(work, PROCESSING, max(setup_end, ready), duration, is_unbroken)
        if start == NEVER:
            return NEVER, NEVER, NEVER
        if setup_end < start:
            setup_start, setup_end = _last_setup(work, start, setup)
        free = _tools_lack_until(work, setup_end, start)
        if free == NONE:
            return setup_start, start, end


@helper
def can_set_up_at(work: Work, setup_start: int, setup: int, start: int) -> bool:
    """Tells whether the setup fits if it begins at exactly `setup_start`, for processing that begins at `start`."""
    found, setup_end = _first_fit(work, SETUP, setup_start, setup, as_int64(False))
    return found == setup_start and setup_end <= start and _tools_lack_until(work, setup_end, start) == NONE


@inlined
def take(work: Work, profiles: Profiles, operation: Record) -> None:
    """Books the demands for an operation's `setup` and `duration`, from its `setup_start` and its `start`."""
    if operation.setup > 0:
        setup_end = _take_phase(work, profiles, SETUP, operation.setup_start, operation.setup)
        _take_all(work, profiles, BETWEEN, setup_end, operation.start, as_int64(True))
    if operation.end - operation.start == operation.duration:
        _take_all(work, profiles, PROCESSING, operation.start, operation.end, as_int64(True))
    else:
        _take_phase(work, profiles, PROCESSING, operation.start, operation.duration)


@helper
def _take_phase(work: Work, profiles: Profiles, phase: int, moment: int, left: int) -> int:
    """Books a phase that begins at `moment`, and returns its end."""
    while left:
        advances, _, _, _, until = _look(work, phase, moment)
        if advances:
            until = min(until, moment + left)
            left -= until - moment
        _take_all(work, profiles, phase, moment, until, as_int64(advances))
        moment = until
    return moment


@inlined
def _take_all(work: Work, profiles: Profiles, phase: int, start: int, end: int, with_crews: int) -> None:
    for index in range(len(work.demands) if start < end else 0):
        demand = work.demands[index]
        amount = _amount(demand, phase)
        if amount > 0 and (with_crews or not demand.is_crew):
            book(profiles, demand.stretch, start, end, amount)
            profiles.cursors[work.machine, demand.resource] = demand.stretch
