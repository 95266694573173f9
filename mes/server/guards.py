"""The middleware that checks every request, and the error pages for failures outside a view."""

import sys
from collections.abc import Callable

from django.core.exceptions import DisallowedHost
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.template.loader import render_to_string
from django.views import defaults

from mes.api.errors import as_failure
from mes.common.disk import disk_fault
from mes.common.sessions import page_before
from mes.server.request_body import LostBody

# Plotly styles its charts inline. Inline scripts and `eval` are forbidden.
_POLICY = (
    "default-src 'self'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def guard(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Refuses NUL characters and bodies that could not be stored, and adds the content security policy."""

    def answer(request: HttpRequest) -> HttpResponse:
        asked = request.path + request.META.get("QUERY_STRING", "").replace("%00", "\0")
        if "\0" in asked and not request.path.startswith("/api/"):  # PostgreSQL rejects NUL in a query
            return HttpResponseBadRequest("An address cannot hold a NUL character.", content_type="text/plain")
        body = request.META.get("wsgi.input")
        response = _failure(request, body.error) if isinstance(body, LostBody) else get_response(request)
        response["Content-Security-Policy"] = _POLICY
        return response

    return answer


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, DisallowedHost):
        advice = "Flowline is not set up for this name or address. Add it to MES_ALLOWED_HOSTS, and restart."
        return HttpResponseBadRequest(advice, content_type="text/plain")
    if disk_fault(exception):  # Django reports a session that cannot be saved as an interrupted one
        return _failure(request, exception)
    return defaults.bad_request(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    return _failure(request, sys.exception())


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Shows the page for a failed CSRF check."""
    context = {"reason": reason, "page": page_before(request)}
    return HttpResponse(render_to_string("accounts/stale_form.html", context), status=403)


def _failure(request: HttpRequest, error: BaseException | None) -> HttpResponse:
    if request.path.startswith("/api/"):
        return as_failure(request, error)
    causes = {"disk_fault": disk_fault(error), "is_database": isinstance(error, OperationalError | InterfaceError)}
    return HttpResponse(render_to_string("500.html", causes), status=503 if any(causes.values()) else 500)
