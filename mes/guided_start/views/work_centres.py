from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from mes.common.roles import Role, needs


@needs(Role.PLANNER)
def guided_start(request: HttpRequest) -> HttpResponse:
    return redirect("new-run")
