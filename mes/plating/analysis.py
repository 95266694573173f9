"""Derives the soaks, the hoist's empty trips and the key figures from a line's schedule."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from mes.common.spreadsheets import Cell, Listing
from mes.common.times import from_unix, unix
from mes.plating.models import LineSchedule
from scheduler import Bath, Move


@dataclass(frozen=True)
class Soak:
    load: str
    bath: Bath
    start: int
    end: int


@dataclass(frozen=True)
class TankFigures:
    """`load` is the share of the schedule for which the tank is in use.

    `stretch` is the total seconds of soaking beyond the minimums.
    """

    name: str
    soaks: int
    load: float
    stretch: int


@dataclass(frozen=True)
class LineFigures:
    """`hoist_loaded` and `hoist_empty` are the hoist's travel times, as shares of the schedule's length."""

    loads_an_hour: float | None
    hoist_loaded: float
    hoist_empty: float
    tanks: list[TankFigures]

    @property
    def hoist_load(self) -> float:
        return self.hoist_loaded + self.hoist_empty

    @property
    def busiest_tank(self) -> TankFigures:
        return max(self.tanks, key=lambda tank: tank.load)


def soaks(schedule: LineSchedule) -> Iterator[Soak]:
    moves: dict[str, list[Move]] = {job.name: [] for job in schedule.problem.jobs}
    for move in schedule.moves:
        moves[move.job].append(move)
    for job in schedule.problem.jobs:
        for bath, (arrival, departure) in zip(job.baths, pairwise(moves[job.name]), strict=True):
            yield Soak(job.name, bath, arrival.end, departure.start)


def empty_trips(schedule: LineSchedule) -> Iterator[Move]:
    """Yields the hoist's trips between moves. It leaves at once, and waits where it is needed next."""
    line = schedule.problem.line
    numbers = {name: number for number, name in enumerate(line.stations)}
    for done, coming in pairwise(schedule.moves):
        travel = line.travel[numbers[done.target]][numbers[coming.origin]]
        yield Move(coming.job, done.target, coming.origin, done.end, done.end + travel)


def figures(schedule: LineSchedule) -> LineFigures:
    length = max(1, schedule.makespan)
    by_tank: dict[str, list[Soak]] = {name: [] for name in schedule.problem.line.stations[1:-1]}
    for soak in soaks(schedule):
        by_tank[soak.bath.tank].append(soak)
    tanks = []
    for name, own in by_tank.items():
        seconds = sum(soak.end - soak.start for soak in own)
        tanks.append(TankFigures(name, len(own), seconds / length, seconds - sum(soak.bath.min for soak in own)))
    loaded, empty = (sum(each.end - each.start for each in trips) for trips in (schedule.moves, empty_trips(schedule)))
    throughput = 3600 * schedule.load_count / length if schedule.makespan else None
    return LineFigures(throughput, loaded / length, empty / length, tanks)


def move_list(schedule: LineSchedule) -> Listing:
    """Lists the moves for export. A move out of a tank also shows the soak that it ends."""
    zero = unix(schedule.run.start)
    ended: dict[str, list[Soak | None]] = {job.name: [None] for job in schedule.problem.jobs}
    for soak in soaks(schedule):
        ended[soak.load].append(soak)
    rows: list[tuple[Cell, ...]] = []
    for number, move in enumerate(schedule.moves, start=1):
        own = ended[move.job].pop(0)
        window = (own.end - own.start, own.bath.min, own.bath.max) if own else (None, None, None)
        times = from_unix(zero + move.start), from_unix(zero + move.end)
        rows.append((number, move.job, schedule.recipes[move.job], move.origin, move.target, *times, *window))
    headers = ("move", "load", "recipe", "from", "to", "start", "end", "soak seconds", "min seconds", "max seconds")
    return Listing("moves", headers, rows)
