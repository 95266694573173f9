"""What every request passes, and the pages for what goes wrong outside a view."""

import sys
from collections.abc import Callable

from django.core.exceptions import DisallowedHost
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.template.loader import render_to_string
from django.views import defaults

# Plotly styles its charts inline. No script is inline, or made from text.
_POLICY = (
    "default-src 'self'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def guard(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def answer(request: HttpRequest) -> HttpResponse:
        asked = request.path + request.META.get("QUERY_STRING", "").replace("%00", "\0")
        if "\0" in asked and not request.path.startswith("/api/"):  # PostgreSQL cannot be asked for one
            return HttpResponseBadRequest("An address cannot hold a NUL character.", content_type="text/plain")
        response = get_response(request)
        response["Content-Security-Policy"] = _POLICY
        return response

    return answer


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, DisallowedHost):
        advice = "Flowline is not set up for this name or address. Add it to MES_ALLOWED_HOSTS, and restart."
        return HttpResponseBadRequest(advice, content_type="text/plain")
    return defaults.bad_request(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    is_database = isinstance(sys.exception(), OperationalError | InterfaceError)
    return HttpResponse(render_to_string("500.html", {"is_database": is_database}), status=503 if is_database else 500)


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    return HttpResponse(render_to_string("accounts/stale_form.html", {"reason": reason}), status=403)
