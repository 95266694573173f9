from collections.abc import Callable
from functools import cache
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import path, re_path
from django.views.decorators.csrf import csrf_exempt
from django.views.generic import RedirectView
from ninja import NinjaAPI, Schema, Swagger
from ninja.errors import AuthenticationError, HttpError, ValidationError

from mes.api import materials, plans, runs, tables
from mes.api.access import VIEWER
from mes.api.errors import as_failure, failure
from mes.api.shapes import answers
from mes.common.roles import role_of

api = NinjaAPI(
    title="Flowline",
    version="1",
    description="Send a token from your account's page as `Authorization: Bearer TOKEN`. It has your role.",
    urls_namespace="api",
    auth=VIEWER,
    docs=Swagger({"validatorUrl": None, "docExpansion": "list"}),  # the default would ask a host on the internet
)
for _kind in (Exception, Http404, HttpError, AuthenticationError, ValidationError, PermissionDenied):
    api.add_exception_handler(_kind, as_failure)
for _router in (runs.router, plans.router, materials.router, tables.router):
    api.add_router("", _router)


class Caller(Schema):
    account: str
    role: str
    time_zone: str


@api.get("/me", response=answers(Caller), tags=["Account"])
def who_am_i(request: HttpRequest) -> dict[str, str]:
    return {"account": request.user.get_username(), "role": str(role_of(request.user)), "time_zone": settings.TIME_ZONE}


@cache
def _query_parameters() -> dict[tuple[str, str], list[str]]:
    """Returns the names of each operation's query parameters, by Django's route and the HTTP method.

    Building the OpenAPI schema takes half a second, once. It is Ninja's only public list of them, and its private
    models may change with any release.
    """
    return {
        (path[1:].replace("{id}", "<int:id>"), method.upper()): [
            each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"
        ]
        for path, methods in api.get_openapi_schema()["paths"].items()
        for method, operation in methods.items()
    }


def _as_api_view(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Exempts the view from sign-in and CSRF checks, and answers an unknown parameter or method with a `Failure`."""

    @csrf_exempt
    @login_not_required
    def answer(request: HttpRequest, **arguments: Any) -> HttpResponse:
        known = None
        if request.GET and request.resolver_match:
            known = _query_parameters().get((request.resolver_match.route, request.method or ""))
        # Ninja ignores unknown parameters, so a request with a misspelt dry_run would save.
        if known is not None and (unknown := [name for name in request.GET if name not in known]):
            listed = ", ".join(known) or "none"
            return failure(422, f'There is no parameter "{unknown[0]}". This operation has: {listed}.')
        response = view(request, **arguments)
        if response.status_code == 405:
            allowed = response["Allow"]
            response = failure(405, f"This address takes {allowed}.")
            response["Allow"] = allowed
        return response

    return answer


def _not_found(request: HttpRequest) -> HttpResponse:
    return failure(404, "There is nothing at this address. /api/v1/docs lists every operation.")


app_name = "api"
urlpatterns: list[Any] = [path("", RedirectView.as_view(url="docs")), *api.urls[0], re_path("", _not_found)]
for _pattern in urlpatterns:
    _pattern.callback = _as_api_view(_pattern.callback)
