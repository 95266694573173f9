"""Sets up waitress, the web server inside `serve`, so that a large page does not hold up the terminals' reports."""

import socket
import sys
from typing import Any

import waitress
from django.conf import settings
from waitress.channel import HTTPChannel

from mes.server.request_body import Parser
from mes.wsgi import application

# Python's thread switch interval. After each query, a report waits this long for a thread that is rendering a page.
_SWITCH_SECONDS = 0.0005
_LIMITS = {"threads": 16, "connection_limit": 500, "max_request_body_size": 2**29}
_LIMITS["outbuf_overflow"] = 2**30  # keeps a large response in memory, since the disk may be full


class _Channel(HTTPChannel):
    parser_class = Parser

    def handle_write(self) -> None:
        """Blocks on the output buffer's lock. Waitress would busy-wait for it, which slows the thread that holds it."""
        with self.outbuf_lock:
            super().handle_write()


def create_server(listener: socket.socket) -> Any:
    """Creates the server.

    Behind HTTPS it trusts the proxy's headers for the scheme and the client's address, which sign-in throttling uses.
    """
    sys.setswitchinterval(_SWITCH_SECONDS)
    proxy = {"trusted_proxy": settings.PROXY_ADDRESS, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
    options = _LIMITS | (proxy if settings.IS_BEHIND_HTTPS else {})
    server = waitress.create_server(application, sockets=[listener], ident="Flowline", **options)
    server.channel_class = _Channel
    return server
