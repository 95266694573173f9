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

from mes.api import plans, runs, tables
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
for _part in (runs, plans, tables):
    api.add_router("", _part.router)


class Caller(Schema):
    account: str
    role: str
    time_zone: str


@api.get("/me", response=answers(Caller), tags=["Account"])
def who_am_i(request: HttpRequest) -> dict[str, str]:
    return {"account": request.user.get_username(), "role": str(role_of(request.user)), "time_zone": settings.TIME_ZONE}


def _by_token_alone(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @csrf_exempt
    @login_not_required
    def answer(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if unknown := _unknown_parameter(request):  # a misspelt dry_run must not save
            return failure(422, unknown)
        response = view(request, **arguments)
        if response.status_code == 405:
            allowed = response["Allow"]
            response = failure(405, f"This address takes {allowed}.")
            response["Allow"] = allowed
        return response

    return answer


@cache
def _parameters() -> dict[tuple[str, str], list[str]]:
    """By Django's route and the method. Ninja has no other public list of them than the schema."""
    return {
        (path[1:].replace("{id}", "<int:id>"), method.upper()): [
            each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"
        ]
        for path, methods in api.get_openapi_schema()["paths"].items()
        for method, operation in methods.items()
    }


def _unknown_parameter(request: HttpRequest) -> str:
    if not request.GET or request.resolver_match is None:
        return ""
    known = _parameters().get((request.resolver_match.route, request.method or ""))
    if known is None or not (unknown := [name for name in request.GET if name not in known]):
        return ""
    return f'There is no parameter "{unknown[0]}". This operation has: {", ".join(known) or "none"}.'


def _nothing(request: HttpRequest) -> HttpResponse:
    return failure(404, "There is nothing at this address. /api/v1/docs lists all.")


app_name = "api"
urlpatterns: list[Any] = [path("", RedirectView.as_view(url="docs")), *api.urls[0], re_path("", _nothing)]
for _pattern in urlpatterns:
    _pattern.callback = _by_token_alone(_pattern.callback)
