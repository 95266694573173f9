"""Reads flexible job shop (`.fjs`) files.

A job's line gives its number of steps and then, for each step, a count and that many pairs of machine and time.
"""

from scheduler.errors import InputError
from scheduler.formats.number_lines import parse_shop
from scheduler.model.problem import Problem


def parse_fjs(text: str) -> Problem:
    return parse_shop(text, first_machine=1, read_steps=_steps)


def _steps(numbers: list[int]) -> list[dict[int, int]]:
    step_count, at = numbers[0], 1
    steps = []
    for step in range(1, step_count + 1):
        if at == len(numbers) or (end := at + 1 + 2 * numbers[at]) > len(numbers):
            raise InputError(f"the line ends inside step {step} of {step_count}.")
        pairs, at = numbers[at + 1 : end], end
        times = dict(zip(pairs[::2], pairs[1::2], strict=True))
        if 2 * len(times) < len(pairs):
            raise InputError(f"step {step} names a machine twice.")
        steps.append(times)
    if at < len(numbers):
        raise InputError(f"{len(numbers) - at} numbers are left over after the job's {step_count} steps.")
    return steps
