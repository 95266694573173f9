"""Reads OR-Library job shop files. Each job's line holds pairs of machine (from 0) and processing time."""

from scheduler.errors import InputError
from scheduler.formats.number_lines import parse_shop
from scheduler.model.problem import Problem


def parse_or_library(text: str) -> Problem:
    return parse_shop(text, first_machine=0, read_steps=_steps)


def _steps(numbers: list[int]) -> list[dict[int, int]]:
    if len(numbers) % 2:
        raise InputError("the last machine has no processing time; a job is pairs of machine and time.")
    return [{machine: time} for machine, time in zip(numbers[::2], numbers[1::2], strict=True)]
