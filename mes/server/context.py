from django.http import HttpRequest

from mes.server.background import is_compiling


def engine_state(request: HttpRequest) -> dict[str, object]:
    return {"engine_is_compiling": is_compiling}
