"""Recognises errors caused by a full disk, so that pages, the API and commands can say so."""

import errno
import os
from collections.abc import Iterator

from django.db import OperationalError

FULL = "The server's disk is full. An administrator must free some space."
_FULL_OR_FAULTY = "The server's disk is full or cannot be written to. An administrator must check it."

_DISK_FULL_CODES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_POSTGRESQL_DISK_FULL = "53100"
_DATABASE_WORDS = ("disk is full", os.strerror(errno.ENOSPC))  # a refused connection has no error code
# SQLite gives these errors when a quota is reached, or when there is no room for its write-ahead log's index.
_SQLITE_WRITE_ERRORS = ("SQLITE_IOERR_WRITE", "SQLITE_IOERR_FSYNC", "SQLITE_IOERR_SHMOPEN", "SQLITE_IOERR_SHMSIZE")


def disk_fault(error: BaseException | None) -> str:
    """Returns a message for the user if the disk caused this error, directly or not. Otherwise returns ""."""
    for each in _causes(error):
        if _is_full(each):
            return FULL
        if getattr(each, "sqlite_errorname", "") in _SQLITE_WRITE_ERRORS:
            return _FULL_OR_FAULTY
    return ""


def failure_in_words(error: Exception) -> str:
    """Returns the message to show when a run or the nightly job fails unexpectedly."""
    return disk_fault(error) or f"An internal error; the server's log has the details. {error!r}"


def _is_full(error: BaseException) -> bool:
    if isinstance(error, OSError):  # `tempfile` finds no folder usable when all are full
        return error.errno in _DISK_FULL_CODES or str(error.strerror).startswith("No usable temporary directory")
    return (
        getattr(error, "sqlite_errorname", "") == "SQLITE_FULL"
        or getattr(error, "sqlstate", "") == _POSTGRESQL_DISK_FULL
        or (isinstance(error, OperationalError) and any(words in str(error) for words in _DATABASE_WORDS))
    )


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    seen: list[BaseException] = []
    while error is not None and error not in seen:
        yield error
        seen.append(error)
        error = error.__cause__ or error.__context__
