"""The web server inside `serve`: waitress, set so that a report is not kept waiting by a large page."""

import socket
import sys
from typing import Any

import waitress
from django.conf import settings
from waitress.channel import HTTPChannel

from mes.server.request_body import Parser
from mes.wsgi import application

_SECONDS_A_TURN = 0.0005  # after each query, a report waits so long for a thread that is drawing a page
_LIMITS = {"threads": 16, "connection_limit": 500, "max_request_body_size": 2**29}
_LIMITS["outbuf_overflow"] = 2**30  # a large page needs no temporary file, for which there may be no room


class _Channel(HTTPChannel):
    parser_class = Parser

    def handle_write(self) -> None:
        """Waitress would spin until the thread that is answering lets go of the buffer, and so slow that thread."""
        with self.outbuf_lock:
            super().handle_write()


def create_server(listener: socket.socket) -> Any:
    """A proxy is believed on the scheme and on the client's address, by which sign-in is throttled."""
    sys.setswitchinterval(_SECONDS_A_TURN)
    proxy = {"trusted_proxy": settings.PROXY_ADDRESS, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
    options = _LIMITS | (proxy if settings.IS_BEHIND_HTTPS else {})
    server = waitress.create_server(application, sockets=[listener], ident="Flowline", **options)
    server.channel_class = _Channel
    return server
