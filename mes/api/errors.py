"""Turns every exception into a JSON response with the shape of `Failure`."""

import logging
from collections.abc import Sequence
from typing import Any

from django.core.exceptions import PermissionDenied, RequestDataTooBig, SuspiciousOperation
from django.db import OperationalError
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.multipartparser import MultiPartParserError
from ninja.errors import AuthenticationError, HttpError, ValidationError

from mes.api.shapes import Detail
from mes.common.disk import disk_fault
from mes.common.refusal import RefusedError
from mes.common.wording import counted
from mes.exchange.outcome import ImportOutcome
from mes.planning.release import MisfitError
from scheduler import InputError

_CODES = {
    400: "unreadable",
    401: "unauthenticated",
    403: "forbidden",
    404: "not-found",
    405: "wrong-method",
    409: "refused",
    413: "too-large",
    422: "invalid",
    500: "internal",
    503: "unavailable",
}
_MOST_DETAILS = 1000


class NotImportedError(Exception):
    def __init__(self, outcome: ImportOutcome) -> None:
        super().__init__(f"Nothing was saved: {counted(len(outcome.errors), 'error')}. {outcome.errors[0]}")
        self.errors = outcome.errors


def failure(status: int, message: str, details: Sequence[dict[str, Any]] = ()) -> HttpResponse:
    whole = [dict.fromkeys(Detail.model_fields) | each for each in details[:_MOST_DETAILS]]
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
    return JsonResponse({"code": _CODES[status], "message": message, "details": whole}, status=status, headers=headers)


def as_failure(request: HttpRequest, error: Any) -> HttpResponse:
    if fault := disk_fault(error):
        logging.getLogger(__name__).error("%s failed: %s %r", request.path, fault, error)
        return failure(503, f"{fault} Then send the request again.")
    match error:
        case AuthenticationError():
            return failure(401, "Send a token that has not been revoked, as `Authorization: Bearer TOKEN`.")
        case PermissionDenied():
            return failure(403, str(error))
        case Http404():
            return failure(404, str(error) or "There is nothing at this address.")
        case ValidationError():
            details = [_detail(each) for each in error.errors[:_MOST_DETAILS]]
            return failure(422, f"{details[0]['field']}: {details[0]['message'].removesuffix('.')}.", details)
        case NotImportedError():
            places = (
                {"message": each.message, "table": each.sheet, "row": each.row, "field": each.column or None}
                for each in error.errors
            )
            return failure(422, str(error), list(places))
        case InputError():
            return failure(422, str(error))
        case RefusedError():
            return failure(
                409, str(error), [{"message": each} for each in error.reasons] if isinstance(error, MisfitError) else []
            )
        case _ if isinstance(error.__cause__ or error, RequestDataTooBig):
            return failure(413, "The request is too large. Send its rows in parts, or as a file.")
        case HttpError() | MultiPartParserError() | SuspiciousOperation():
            return failure(400, f"The request cannot be read. {error.__cause__ or error}")
    logging.getLogger(__name__).error("%s failed", request.path, exc_info=error)
    if isinstance(error, OperationalError):
        return failure(503, "The database is busy or out of reach. Send the request again.")
    return failure(500, "An internal error occurred. The server's log has the details.")


def _detail(error: dict[str, Any]) -> dict[str, Any]:
    """Converts one of pydantic's errors to a detail. An index in its location is a row, which is counted from 1."""
    place = error["loc"]
    rows = [part + 1 for part in place if isinstance(part, int)]
    after_row = place[place.index(rows[0] - 1) + 1 :] if rows else ()
    return {
        "message": error["msg"],
        "row": rows[0] if rows else None,
        "field": str(after_row[0] if after_row else place[-1]),
    }
