from collections.abc import Callable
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

_ROUTERS = (runs.router, plans.router, tables.router)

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
for _router in _ROUTERS:
    api.add_router("", _router)


class Caller(Schema):
    account: str
    role: str
    time_zone: str


@api.get("/me", response=answers(Caller), tags=["Account"])
def who_am_i(request: HttpRequest) -> dict[str, str]:
    return {"account": request.user.get_username(), "role": str(role_of(request.user)), "time_zone": settings.TIME_ZONE}


def _query_parameters(route: str) -> dict[str, list[str]]:
    """Returns the names of a route's query parameters, by HTTP method.

    They come from Ninja's own models. Its only public list is the OpenAPI schema, which takes half a second to build.
    """
    address = "/" + route.replace("<", "{").replace(">", "}")
    return {
        method: [
            name
            for model in operation.models
            if model.__ninja_param_source__ == "query"
            for name in model.__ninja_flatten_map__
        ]
        for router in (api.default_router, *_ROUTERS)
        if address in router.path_operations
        for operation in router.path_operations[address].operations
        for method in operation.methods
    }


def _as_api_view(view: Callable[..., HttpResponse], parameters: dict[str, list[str]]) -> Callable[..., HttpResponse]:
    """Exempts the view from sign-in and CSRF checks, and answers an unknown parameter or method with a `Failure`."""

    @csrf_exempt
    @login_not_required
    def answer(request: HttpRequest, **arguments: Any) -> HttpResponse:
        known = parameters.get(request.method or "")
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
    _pattern.callback = _as_api_view(_pattern.callback, _query_parameters(str(_pattern.pattern)))
