"""Reads the layout that both benchmark formats have: a line with the size, then a line of numbers for each job."""

import re
from collections.abc import Callable

from scheduler.errors import InputError
from scheduler.model.parts import Job, Machine, Step
from scheduler.model.problem import Problem

MAX_MACHINES = 100_000

_SIZE = re.compile(r"(\d{1,9})\s+(\d{1,9})(?:\s+\d+(?:[.,]\d+)?)?", re.ASCII)
_WHOLE = re.compile(r"\d{1,18}", re.ASCII)


def parse_shop(text: str, first_machine: int, read_steps: Callable[[list[int]], list[dict[int, int]]]) -> Problem:
    """Reads a shop whose machines are numbered from `first_machine`.

    `read_steps` turns a job's numbers into its steps, each a map from machine number to processing time.
    """
    lines = [(number, line.partition("#")[0].strip()) for number, line in enumerate(text.splitlines(), start=1)]
    # OR-Library files put a title above the size and rows of plus signs around each instance.
    lines = [(number, line) for number, line in lines if line.strip("+")]
    while lines and any(character.isalpha() for character in lines[0][1]):
        del lines[0]
    size = _SIZE.fullmatch(lines[0][1]) if lines else None
    if size is None:
        raise InputError("The first line of numbers must give the number of jobs and the number of machines.")
    job_count, machine_count = int(size[1]), int(size[2])
    if machine_count > MAX_MACHINES:
        raise InputError(f"Line {lines[0][0]} announces {machine_count:,} machines; the limit is {MAX_MACHINES:,}.")
    if len(lines) - 1 != job_count:
        raise InputError(f"Line {lines[0][0]} announces {job_count} jobs, but {len(lines) - 1} lines follow it.")

    machines = range(first_machine, first_machine + machine_count)
    routes = {}
    for job, (number, line) in enumerate(lines[1:], start=1):
        try:
            routes[f"R{job}"] = [_step(times, machines) for times in read_steps(_numbers(line))]
        except InputError as error:
            raise InputError(f"Line {number}: {error}") from error
    jobs = [Job(f"J{job}", [f"R{job}"]) for job in range(1, job_count + 1)]
    return Problem([Machine(f"M{machine}") for machine in machines], routes, jobs)


def _numbers(line: str) -> list[int]:
    for word in line.split():
        if not _WHOLE.fullmatch(word):
            raise InputError(f'"{word[:40]}" is not a whole number of zero or more.')
    return [int(word) for word in line.split()]


def _step(times: dict[int, int], machines: range) -> Step:
    for machine in times:
        if machine not in machines:
            raise InputError(f"there is no machine {machine}; they count from {machines.start} to {machines.stop - 1}.")
    return Step({f"M{machine}": time for machine, time in times.items()})
