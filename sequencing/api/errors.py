"""Every error has one shape: `code`, `detail`, and `errors` with a `field`, a `row` and a `message` each."""

from collections.abc import Iterator
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404
from rest_framework.exceptions import APIException, ValidationError
from rest_framework.response import Response

from sequencing.core.errors import Fault, Forbidden, NotFound, Refused


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, ValidationError):
        refusal = Refused.of(list(_faults(error.detail, "")))
    elif isinstance(error, APIException):
        refusal = Refused(str(error.detail))
        refusal.code, refusal.status = error.default_code, error.status_code
    elif isinstance(error, Http404):
        refusal = NotFound()
    elif isinstance(error, PermissionDenied):
        refusal = Forbidden(str(error))
    elif isinstance(error, Refused):
        refusal = error
    else:
        return None
    challenge = {"WWW-Authenticate": "Bearer"} if refusal.status == 401 else {}
    return Response(refusal.to_dict(), refusal.status, headers=refusal.headers | challenge)


def _faults(detail: Any, path: str) -> Iterator[Fault]:
    """Nested errors get paths such as `flights[2].points`."""
    if isinstance(detail, str):
        yield Fault(str(detail), path or None)
        return
    for key, inner in detail.items() if isinstance(detail, dict) else enumerate(detail):
        if key == "non_field_errors" or (isinstance(detail, list) and isinstance(inner, str)):
            yield from _faults(inner, path)
        else:
            yield from _faults(
                inner, f"{path}[{key}]" if isinstance(key, int) else f"{path}.{key}".lstrip(".")
            )
