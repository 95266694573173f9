"""Converts dataclasses to JSON and back using their type annotations, so that stored values read back equal.

JSON has no tuples or sets, so annotate stored fields with concrete types: `list[tuple[str, int]]`, not `Sequence`.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

T = TypeVar("T")

_adapter: Callable[[type], TypeAdapter] = cache(TypeAdapter)


def to_json(value: object, exclude: set[str] | None = None) -> Any:
    """Converts to JSON data. Raises if a field lacks its annotated type, since it would read back differently."""
    return _adapter(type(value)).dump_python(value, mode="json", exclude=exclude, warnings="error")


def from_json(kind: type[T], data: object) -> T:
    """Rebuilds a value from JSON data. Fields that older data lacks get their defaults."""
    return _adapter(kind).validate_python(data)
