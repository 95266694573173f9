"""How kernels are compiled, and the arrays they work on.

Kernels run without the GIL and without Numba's reference counting, which would otherwise cost more than the work
itself on each call that passes a tuple of arrays. So a kernel cannot allocate: Python makes every array it needs.
"""

from collections.abc import Callable
from threading import Lock
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.cache import cache_folder

F = TypeVar("F", bound=Callable[..., Any])

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = NDArray[Any]
"""A structured array. In a kernel, `records[i].name` reads and writes a field in place."""
Record = Any

NONE = -1
"""No index. Always test for it: as an index it would silently mean the last element."""
NEVER = 2**62
"""Later than any time."""

as_int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""Wrap constants and 32-bit fields in this when passing them: Numba otherwise compiles the callee again for each."""

_decorating = Lock()


def kernel(function: F) -> F:
    """Marks a function that Python calls. It is compiled on first use, and cached."""
    # Numba reads its cache folder as a function is decorated; other users of Numba in this process keep theirs.
    with _decorating:
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
        try:
            return _compile(function, cache=True, nogil=True, forceinline=False)
        finally:
            numba.config.CACHE_DIR = theirs


def inlined(function: F) -> F:
    """Marks a function that only kernels call. Its code is copied into each caller."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def helper(function: F) -> F:
    """Marks a large function that only kernels call. It is not copied into its callers, which would slow compiling."""
    return _compile(function, forceinline=False, no_cpython_wrapper=True)


def merged(function: F) -> F:
    """Marks a function that only kernels call, and that calls a large helper. Its source is merged into each caller.

    Compiling it on its own, as even an inlined function is, would compile that helper once more.
    """
    return _compile(function, inline="always", no_cpython_wrapper=True)


def _compile(function: F, **options: bool | str) -> F:
    return numba.njit(_nrt=False, no_cfunc_wrapper=True, error_model="numpy", **options)(function)


def record_type(large: str, real: str = "", small: str = "", indexes: str = "", **nested: np.dtype) -> np.dtype:
    """Returns a record type with the named 64-bit, floating-point and 32-bit fields, and any `nested` records.

    `indexes` are 32-bit fields that are never `NONE`. They are unsigned, which spares Numba a test for a negative index
    at each use. Do no arithmetic on two of them without `as_int64`.
    """

    def fields(names: str, kind: type) -> list[tuple[str, Any]]:
        return [(name, kind) for name in names.split()]

    wide = [*fields(large, np.int64), *fields(real, np.float64), *nested.items()]
    return np.dtype([*wide, *fields(small, np.int32), *fields(indexes, np.uint32)], align=True)
