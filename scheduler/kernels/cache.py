"""Locates the cache of compiled kernels. It does not import Numba, so pages can ask cheaply whether they are ready."""

import hashlib
import os
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

_PACKAGE = Path(__file__).parent.parent


@cache
def cache_folder() -> Path:
    """Returns a writable folder whose name is a hash of everything that the compiled code depends on.

    Numba's own check is not enough: it notices a change in a kernel's file but not in the files that the kernel calls,
    and it ignores NUMBA_BOUNDSCHECK when it finds a cached kernel.
    """
    digest = hashlib.sha256(repr((_PACKAGE, sys.version, version("numba"), os.getenv("NUMBA_BOUNDSCHECK"))).encode())
    for path in sorted(_PACKAGE.rglob("*.py")):
        source = path.read_bytes()
        if path.parent.name == "kernels" or b"from scheduler.kernels.compiling import" in source:
            digest.update(source)
    folder = Path(os.getenv("NUMBA_CACHE_DIR") or user_cache_path("flowline")) / f"kernels-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        # A fixed name in the shared temporary folder would let another user plant code, so this one is not reused.
        return Path(tempfile.mkdtemp(prefix="flowline-kernels-"))
    return folder


def is_compiled() -> bool:
    return (cache_folder() / "complete").exists()


def mark_compiled() -> None:
    (cache_folder() / "complete").touch()
