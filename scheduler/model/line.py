"""A plating line, whose one hoist carries every job from tank to tank. `docs/plating.md` has the rules."""

from collections.abc import Sequence
from dataclasses import dataclass

from scheduler.errors import InputError, did_you_mean
from scheduler.model.require import as_tuple, require_kind, require_name, require_unique, require_whole
from scheduler.model.validation import MAX_OPERATIONS

MAX_STATIONS = 200
MAX_BATHS = 200
MAX_LINE_TIME = 10**11  # keeps the sum of all moves and soaks inside a 64-bit integer


@dataclass(frozen=True)
class Line:
    """A line's stations and its hoist's times.

    stations: their names. The first is the input buffer, the last the output buffer, and the others are tanks.
    travel: `travel[a][b]` is the hoist's time from station a to station b.
    load, unload: the times to pick a job up and to put it down, which a loaded move takes on top of its travel.
    """

    stations: Sequence[str]
    travel: Sequence[Sequence[int]]
    load: int
    unload: int

    def __post_init__(self) -> None:
        rows = (as_tuple(row, "A row of travel") for row in as_tuple(self.travel, "travel"))
        object.__setattr__(self, "travel", tuple(rows))
        object.__setattr__(self, "stations", as_tuple(self.stations, "stations"))


@dataclass(frozen=True)
class Bath:
    """A soak in a tank. It lasts between `min` and `max`, from the end of the move in to the start of the move out."""

    tank: str
    min: int
    max: int | None = None


@dataclass(frozen=True)
class LineJob:
    name: str
    baths: Sequence[Bath]
    release: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "baths", as_tuple(self.baths, f"Job {self.name}: baths", Bath))


@dataclass(frozen=True)
class LineProblem:
    """A line and the jobs to schedule on it. Raises `InputError` if they are invalid.

    A valid problem always has a schedule, since the jobs can go through one at a time.
    """

    line: Line
    jobs: Sequence[LineJob]

    def __post_init__(self) -> None:
        object.__setattr__(self, "jobs", as_tuple(self.jobs, "jobs", LineJob))
        require_kind(self.line, Line, "The line", "a Line")
        _validate_line(self.line)
        require_unique((job.name for job in self.jobs), "job")
        if (moves := sum(len(job.baths) + 1 for job in self.jobs)) > MAX_OPERATIONS:
            raise InputError(f"The problem has {moves:,} moves; the limit is {MAX_OPERATIONS:,}.")
        for job in self.jobs:
            _validate_job(job, self.line.stations)


@dataclass(frozen=True, slots=True)
class Move:
    """A loaded move, from the start of loading to the end of unloading. In a file its stations are `from` and `to`."""

    job: str
    origin: str
    target: str
    start: int
    end: int


def _validate_line(line: Line) -> None:
    count = len(line.stations)
    if not 2 <= count <= MAX_STATIONS:
        raise InputError(f"A line has 2 to {MAX_STATIONS} stations, counting its buffers, but this one has {count:,}.")
    require_unique(line.stations, "station")
    require_whole(line.load, "The line's load", most=MAX_LINE_TIME)
    require_whole(line.unload, "The line's unload", most=MAX_LINE_TIME)
    if len(line.travel) != count:
        raise InputError(f"travel must have a row for each of the {count} stations, but has {len(line.travel)}.")
    for origin, row in zip(line.stations, line.travel, strict=True):
        if len(row) != count:
            raise InputError(f"travel from {origin} must have {count} times, one per station, but has {len(row)}.")
        for target, time in zip(line.stations, row, strict=True):
            require_whole(time, f"The travel from {origin} to {target}", most=MAX_LINE_TIME)
            if origin == target and time:
                raise InputError(f"The travel from {origin} to itself must be 0, but is {time}.")


def _validate_job(job: LineJob, stations: Sequence[str]) -> None:
    require_whole(job.release, f"Job {job.name}: release")
    if len(job.baths) > MAX_BATHS:
        raise InputError(f"Job {job.name} has {len(job.baths):,} baths; the limit is {MAX_BATHS}.")
    tanks = stations[1:-1]
    for number, bath in enumerate(job.baths, start=1):
        where = f"Job {job.name}, bath {number}"
        require_name(bath.tank, f"{where}: tank")
        if bath.tank in (stations[0], stations[-1]):
            raise InputError(f'{where}: "{bath.tank}" is a buffer of the line, not a tank.')
        if bath.tank not in tanks:
            raise InputError(f'{where}: there is no tank "{bath.tank}".{did_you_mean(bath.tank, tanks)}')
        require_whole(bath.min, f"{where}: min", most=MAX_LINE_TIME)
        if bath.max is not None:
            require_whole(bath.max, f"{where}: max")
            if bath.max < bath.min:
                raise InputError(f"{where}: in {bath.tank}, min ({bath.min}) is above max ({bath.max}).")
