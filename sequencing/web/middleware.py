"""What every request and reply passes through."""

import logging
from collections.abc import Callable

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import resolve_url
from django_htmx.http import HttpResponseClientRefresh

from sequencing.core import limits
from sequencing.core.errors import Refused, Unavailable
from sequencing.web.errors import error_reply

log = logging.getLogger(__name__)

POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'"
)
LARGEST_BODY = limits.UPLOAD_BYTES + 2**16  # With room for the form around a file.


class Guard:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        length = request.META.get("CONTENT_LENGTH") or "0"
        response: HttpResponseBase
        if length.isdigit() and int(length) > LARGEST_BODY:
            too_large = f"The upload is larger than the limit of {limits.UPLOAD_BYTES >> 20} MB."
            response = error_reply(request, Refused(too_large, "file"))
        elif "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            response = error_reply(request, Refused("The address holds a null character."))
        else:
            response = self.get_response(request)
        if "HX-Request" in request.headers and response.get("Location", "").startswith(resolve_url("login")):
            # The session has ended. Swapped into a corner of the page, the login form would make no sense.
            response = HttpResponseClientRefresh()
        if response.status_code == 301 and request.method not in ("GET", "HEAD"):
            response.status_code = 308  # After a 301 to add the slash, clients would GET and seem to succeed.
        response.setdefault("Content-Security-Policy", POLICY)
        response.setdefault("Cache-Control", "private, no-cache")
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, Refused):
            return error_reply(request, error)
        if isinstance(error, OperationalError | InterfaceError):
            log.error("The database does not answer (%s)", type(error).__name__)
            return error_reply(request, Unavailable("The database does not answer. Try again in a moment."))
        return None
