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
"""Numba compiles a function anew for each constant and each width of integer that it is given. This avoids that."""

_decorating = Lock()


def kernel(function: F) -> F:
    """Compile, on first use, a function that Python calls."""
    # Numba reads its cache folder as a function is decorated; other users of Numba in this process keep theirs.
    with _decorating:
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
        try:
            return _compile(function, cache=True, nogil=True, forceinline=False)
        finally:
            numba.config.CACHE_DIR = theirs


def inlined(function: F) -> F:
    """Compile a function that only kernels call. It becomes part of each caller."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def helper(function: F) -> F:
    """Compile a large function that only kernels call. Copying it into its callers would slow compiling."""
    return _compile(function, forceinline=False, no_cpython_wrapper=True)


def _compile(function: F, **options: bool) -> F:
    return numba.njit(_nrt=False, no_cfunc_wrapper=True, error_model="numpy", **options)(function)


def record_type(large: str, real: str = "", small: str = "") -> np.dtype:
    """A record with the named 64-bit, floating-point and 32-bit fields."""
    kinds = ((large, np.int64), (real, np.float64), (small, np.int32))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)
