"""Checks of single values, which raise `InputError`. `what` names the value, and begins the message."""

import reprlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from scheduler.errors import InputError, listed
from scheduler.model.amounts import MAX_AMOUNT, ONE

MAX_TIME = 10**12


def require_name(value: object, what: str) -> None:
    if not isinstance(value, str) or not value:
        raise InputError(f"{what} must be text and not empty, but is {reprlib.repr(value)}.")
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{what} must be Unicode text, but is {reprlib.repr(value)}.")


def require_whole(value: object, what: str, least: int = 0, most: int = MAX_TIME) -> None:
    if not isinstance(value, int) or isinstance(value, bool):
        raise InputError(f"{what} must be a whole number, but is {reprlib.repr(value)}.")
    if value < least:
        raise InputError(f"{what} must be at least {least:,}, but is {reprlib.repr(value)}.")
    if value > most:
        raise InputError(f"{what} must be at most {most:,}, but is {reprlib.repr(value)}.")


def require_amount(value: object, what: str) -> None:
    if not isinstance(value, int | float) or isinstance(value, bool) or not value > 0:
        raise InputError(f"{what} must be a number above 0, but is {reprlib.repr(value)}.")
    if not 1 / ONE <= value <= MAX_AMOUNT:
        raise InputError(f"{what} must be from {1 / ONE:f} to {MAX_AMOUNT:,}, but is {reprlib.repr(value)}.")


def require_one_of(value: object, allowed: Sequence[str], what: str) -> None:
    if value not in allowed:
        raise InputError(f"{what} must be {listed(allowed, 'or')}, but is {reprlib.repr(value)}.")


def require_unique(names: Iterable[str], kind: str) -> None:
    seen = set()
    for name in names:
        require_name(name, f"A {kind}'s name")
        if name in seen:
            raise InputError(f'Two {kind}s are named "{name}". Give each its own name.')
        seen.add(name)


def require_kind(value: object, kind: Any, what: str, in_words: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{what} must be {in_words}, but is {reprlib.repr(value)}.")


def require_time_limit(seconds: Any) -> None:
    if not isinstance(seconds, int | float) or not seconds >= 0:
        raise InputError(f"The time limit must be zero or more seconds, but is {reprlib.repr(seconds)}.")


def as_tuple(items: Any, what: str, kind: type = object) -> tuple[Any, ...]:
    """Returns the items as a tuple, after checking that each is a `kind`.

    The copy comes first: validating an iterator would use it up, and so drop its constraints silently.
    """
    if type(items) is not tuple:
        if type(items) is not list and (isinstance(items, str | Mapping) or not isinstance(items, Iterable)):
            raise InputError(f"{what} must be a list, but is {reprlib.repr(items)}.")
        items = tuple(items)
    for item in items if kind is not object else ():
        if not isinstance(item, kind):
            raise InputError(f"{what} must each be of the class {kind.__name__}, but one is {reprlib.repr(item)}.")
    return items


def as_dict(entries: Any, what: str) -> dict[Any, Any]:
    require_kind(entries, Mapping, what, "a mapping")
    return dict(entries)
