"""Keeps screens that are in use signed in, and handles requests whose session has expired."""

from collections.abc import Callable
from functools import wraps
from time import time
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.contrib.auth.signals import user_logged_in
from django.contrib.auth.views import redirect_to_login
from django.contrib.sessions.backends.base import UpdateError
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, HttpResponseForbidden
from django.utils.http import url_has_allowed_host_and_scheme

_RENEWED = "renewed_at"
_RENEWALS_PER_SESSION = 14  # once a day, as a sign-in lasts two weeks


class SignInMiddleware(LoginRequiredMiddleware):
    def handle_no_permission(self, request: HttpRequest, view_func: Callable[..., Any]) -> Any:
        """Sends a signed-out user to the sign-in page, and warns them if what they posted was lost.

        htmx is told to reload the whole page, since it would follow a redirect and show the sign-in page as a fragment.
        """
        page = page_before(request)
        if request.method == "POST" and page and not is_from_script(request):
            messages.warning(request, "You had been signed out, so what you sent was not saved. Send it again.")
        if "HX-Request" in request.headers:
            return HttpResponseForbidden(headers={"HX-Refresh": "true"})
        if request.method == "POST" and page:  # the URL that was posted to may not accept a GET
            return redirect_to_login(page)
        return super().handle_no_permission(request, view_func)


def page_before(request: HttpRequest) -> str:
    """Returns the path of the referring page, or "" if that is not one of Flowline's."""
    address = request.headers.get("Referer", "")
    if not url_has_allowed_host_and_scheme(address, {request.get_host()}):
        return ""
    path = urlsplit(address)._replace(scheme="", netloc="").geturl()
    return path if url_has_allowed_host_and_scheme(path, None) else ""


def is_from_script(request: HttpRequest) -> bool:
    """Whether `terminal.js` sent the request. That script itself tells the operator if a tap is not confirmed."""
    return request.headers.get("X-Requested-With") == "fetch"


def stays_signed_in(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Decorates a page that stays open for weeks, so that it renews the session about once a day."""

    @wraps(view)
    def renewing(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if time() - request.session.get(_RENEWED, 0) > settings.SESSION_COOKIE_AGE / _RENEWALS_PER_SESSION:
            _note_renewal(request)
            try:
                request.session.save()
            except UpdateError:  # the page is shown even if nothing can be written; the next poll tries again
                request.session.modified = False
        return view(request, **arguments)

    return renewing


@receiver(user_logged_in)
def _note_renewal(request: HttpRequest, **_: object) -> None:
    request.session[_RENEWED] = int(time())
