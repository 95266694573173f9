"""Reads JSON strictly, since a misspelt or repeated key would otherwise drop a constraint silently."""

import json
import reprlib
from collections.abc import Sequence
from typing import Any

from scheduler.errors import InputError, did_you_mean


def load(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_float=_whole_if_possible)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"Not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}.") from error
    except (RecursionError, ValueError) as error:
        raise InputError("The JSON is nested too deeply or holds a number that is too long.") from error


def as_object(value: object, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{what} must be a JSON object, but is {reprlib.repr(value)}.")
    return value


def as_list(value: object, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{what} must be a list, but is {reprlib.repr(value)}.")
    return value


def fields(value: object, what: str, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, Any]:
    """Returns a JSON object's entries, and refuses unknown or missing keys. A null counts as missing."""
    entries = as_object(value, what)
    for key in entries:
        if key not in required and key not in optional:
            raise InputError(f'{what} has the unknown key "{key}".{did_you_mean(key, [*required, *optional])}')
    for key in required:
        if entries.get(key) is None:
            raise InputError(f'{what} has no "{key}".')
    return {key: entry for key, entry in entries.items() if entry is not None}


def label(kind: str, entry: object, number: int) -> str:
    """Returns what messages call a list's entry: "Job A" or, if it has no name, "Job number 3"."""
    name = entry.get("name") if isinstance(entry, dict) else None
    return f"{kind} {name}" if isinstance(name, str) else f"{kind} number {number}"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f'The key "{key}" appears twice in one object.')
        entries[key] = value
    return entries


def _whole_if_possible(text: str) -> float:
    """Reads 60.0 as 60, since some programs write every number as a float."""
    number = float(text)
    return int(number) if number.is_integer() else number
