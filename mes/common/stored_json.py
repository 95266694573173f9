"""Converts dataclasses to JSON and back by their annotations, so that what a run stores reads back equal.

JSON has no tuples or sets. Annotate stored fields with concrete types: `list[tuple[str, int]]`, not `Sequence`.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

T = TypeVar("T")

_adapter: Callable[[type], TypeAdapter] = cache(TypeAdapter)


def to_json(value: object, exclude: set[str] | None = None) -> Any:
    """Raises if a field does not have its annotated type, since it would be read back as something else."""
    return _adapter(type(value)).dump_python(value, mode="json", exclude=exclude, warnings="error")


def from_json(kind: type[T], data: object) -> T:
    """A field that older data lacks gets its default."""
    return _adapter(kind).validate_python(data)
