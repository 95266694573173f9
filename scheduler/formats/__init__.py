"""Reads and writes problem and schedule files."""

import codecs
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TypeVar

from scheduler.errors import InputError
from scheduler.formats.fjs import parse_fjs
from scheduler.formats.or_library import parse_or_library
from scheduler.formats.problem_file import parse_problem
from scheduler.formats.schedule_file import parse_schedule
from scheduler.model.line import LineProblem
from scheduler.model.problem import Problem
from scheduler.model.schedule import Result

T = TypeVar("T")

MAX_BYTES = 256 * 2**20
_PARSERS: dict[str, Callable[[str], Problem | LineProblem]] = {
    ".json": parse_problem,
    ".txt": parse_or_library,
    ".fjs": parse_fjs,
}


def read_problem(path: str | PathLike[str]) -> Problem | LineProblem:
    """Reads a problem (`.json`), an OR-Library job shop (`.txt`) or a flexible job shop (`.fjs`)."""
    suffix = Path(path).suffix.lower()
    if suffix not in _PARSERS:
        raise InputError(f"{path}: a problem file's name must end in .json, .txt (OR-Library) or .fjs.")
    return _read(path, _PARSERS[suffix])


def read_schedule(path: str | PathLike[str]) -> Result:
    """Reads a schedule file. It does not test the schedule or its objective values: `check` does."""
    return _read(path, parse_schedule)


def _read(path: str | PathLike[str], parse: Callable[[str], T]) -> T:
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"The file is larger than {MAX_BYTES >> 20} MB.")
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return parse(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: byte {error.start} is not UTF-8 text. Save the file as UTF-8.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
