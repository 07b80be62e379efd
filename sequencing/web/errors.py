"""Errors as a page, as a part of one, or in the API's shape, whichever the request was for."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from sequencing.core.errors import Forbidden, NotFound, Refused

TITLES = {400: "That was not accepted", 403: "Not allowed", 404: "Not found", 409: "Not possible just now"}


def error_reply(request: HttpRequest, error: Refused) -> HttpResponse:
    """It reads neither the session nor the database, since either may be what failed."""
    if request.path.startswith("/api/"):
        return JsonResponse(error.to_dict(), status=error.status, headers=error.headers)
    template = "parts/refusal.html" if "HX-Request" in request.headers else "error.html"
    page = render_to_string(
        template, {"error": error, "title": TITLES.get(error.status, "Something went wrong")}
    )
    return HttpResponse(page, status=error.status, headers=error.headers)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    reason = "The request could not be read, or its host name is not among RUNWAYSEQ_HOSTS."
    return error_reply(request, Refused(reason))


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return error_reply(request, Forbidden(str(exception)))


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    advice = "Go back, reload the page and try again. Behind a proxy, check RUNWAYSEQ_TRUSTED_PROXY."
    return error_reply(request, Forbidden(f"The form has expired, or came from another site. {advice}"))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return error_reply(request, NotFound())


def server_error(request: HttpRequest) -> HttpResponse:
    error = Refused("The site met an error of its own. The server's log has the details.")
    error.code, error.status = "server_error", 500
    return error_reply(request, error)
