"""Lets Flowline answer a request whose body does not fit on the disk.

Waitress keeps a large request in a temporary file. If there is no room for that, it hangs up without an answer.
"""

import io
from contextlib import suppress
from typing import Any

from waitress.buffers import OverflowableBuffer
from waitress.parser import HTTPRequestParser


class LostBody(io.BytesIO):
    """Takes the place of a request body that could not be stored. `error` says why."""

    def __init__(self, error: OSError) -> None:
        super().__init__()
        self.error = error


class _Buffer(OverflowableBuffer):
    """Discards the rest of the body after a write error.

    A browser reads the answer only once it has sent everything.
    """

    lost: LostBody | None = None

    def append(self, data: bytes) -> None:
        if self.lost is None:
            try:
                super().append(data)
            except OSError as error:
                self.lost = LostBody(error)
                self.close()

    def getfile(self) -> Any:
        return self.lost or super().getfile()

    def close(self) -> None:
        with suppress(OSError):  # closing tries once more to write
            super().close()


class Parser(HTTPRequestParser):
    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Buffer(self.adj.inbuf_overflow)
