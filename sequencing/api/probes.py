"""/livez, /healthz and /metrics.

They are answered before the checks of host name and HTTPS, since a probe or a scraper asks each server by its
address. None of them builds a link from the host name.
"""

from collections.abc import Callable

from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseNotAllowed, JsonResponse
from rest_framework.exceptions import AuthenticationFailed, NotAuthenticated
from rest_framework.request import Request

from sequencing.api import errors
from sequencing.api.auth import BearerAuthentication
from sequencing.core.errors import Forbidden, Unavailable
from sequencing.queries.access import Viewer
from sequencing.queues import health
from sequencing.web import metrics


def livez(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"ok": True})


def healthz(request: HttpRequest) -> HttpResponse:
    state = health.check()
    answers = {"ok": state.ok, "database": state.database, "broker": state.broker, "worker": state.worker}
    return JsonResponse(answers, status=200 if state.ok else 503)


def metrics_text(request: HttpRequest) -> HttpResponse:
    try:
        holder = BearerAuthentication().authenticate(Request(request))
        if holder is None:
            return _refusal(NotAuthenticated())
        if not Viewer(holder[0]).is_admin:
            return _refusal(Forbidden("Only an airport admin's token may read the metrics."))
        return HttpResponse(metrics.text(), "text/plain; version=0.0.4; charset=utf-8")
    except AuthenticationFailed as error:
        return _refusal(error)
    except DatabaseError:
        return _refusal(Unavailable("The database does not answer. Try again in a moment."))


def _refusal(error: Exception) -> HttpResponse:
    reply = errors.handle(error, {})
    assert reply is not None
    challenge = {"WWW-Authenticate": "Bearer"} if reply.status_code == 401 else {}
    return JsonResponse(reply.data, status=reply.status_code, headers=challenge)


PROBES = {"/livez": livez, "/healthz": healthz, "/metrics": metrics_text}


class Probes:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        probe = PROBES.get(request.path_info)
        if probe is None:
            return self.get_response(request)
        response = (
            probe(request) if request.method in ("GET", "HEAD") else HttpResponseNotAllowed(["GET", "HEAD"])
        )
        response["Cache-Control"], response["Content-Length"] = "no-store", len(response.content)
        return response
