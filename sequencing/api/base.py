"""What all API views share: the viewer, the scenario in the address, and POSTs that are safe to repeat."""

import hashlib
import json
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

from django.contrib.auth.models import User
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.urls import reverse
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer
from rest_framework.viewsets import GenericViewSet

from sequencing.api.run_shapes import RunSerializer
from sequencing.core.errors import Conflict
from sequencing.models import Receipt, Scenario
from sequencing.queries.access import Viewer
from sequencing.web.following import catch_up


class RunReply(Response):
    """A reply that is a run. It is filled in last, once the run is committed and a worker has been told."""

    def __init__(self, run_id: int, status: int = 202) -> None:
        super().__init__(status=status, headers={"Location": reverse("api:run-detail", args=[run_id])})
        self.run_id = run_id


class View(GenericViewSet):
    staff_actions: Sequence[str] = ()
    # On a live day, these actions first wait for the facts to be planned, and those then wait for their plan.
    reads_plan: Sequence[str] = ()
    saves_wishes: Sequence[str] = ()
    ordering_fields: Sequence[str] = ("id",)
    lookup_value_converter = "int"

    @property
    def user(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    @cached_property
    def viewer(self) -> Viewer:
        return Viewer(self.user)

    @cached_property
    def scenario(self) -> Scenario:
        return self.viewer.scenario(self.kwargs["scenario_id" if "scenario_id" in self.kwargs else "pk"])

    def get_serializer_context(self) -> dict[str, Any]:
        return {"view": self, "request": self.request}

    def given(self, shape: type[BaseSerializer], **options: Any) -> Any:
        """The request's body, checked against `shape`."""
        serializer = shape(data=self.request.data, context=self.get_serializer_context(), **options)
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data

    def shown(self, shape: type[BaseSerializer], thing: Any, status: int = 200) -> Response:
        return Response(shape(thing, context=self.get_serializer_context()).data, status)

    def paged(self, shape: type[BaseSerializer], rows: Any, **context: Any) -> Response:
        page = shape(self.paginate_queryset(rows), many=True, context=self.get_serializer_context() | context)
        return self.get_paginated_response(page.data)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if self.action in self.reads_plan:
            catch_up(self.scenario, in_place=request.method == "POST")
        if request.method == "POST" and (handler := getattr(self, "post", None)):
            self.post = partial(self._post, handler)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Response:
        saved = response.status_code < 300 and self.action in self.saves_wishes and self.scenario.live
        if saved and (scenario := Scenario.objects.filter(pk=self.scenario.pk).first()):
            catch_up(scenario, wishes=True, in_place=True)
        return super().finalize_response(request, response, *args, **kwargs)

    def before_transaction(self) -> None:
        """For the slow part of a POST that writes nothing, such as reading an upload.

        With an Idempotency-Key the handler runs in a transaction, which on SQLite stops every other writer.
        """

    def _post(
        self, handler: Callable[..., Response], request: Request, *args: Any, **kwargs: Any
    ) -> Response:
        call = partial(handler, request, *args, **kwargs)
        key = request.headers.get("Idempotency-Key")
        # The digest parses the body, and comes first since the hook may read an upload to its end.
        body = _digest([request.data, request.query_params.dict()]) if key else ""
        self.before_transaction()
        response = self._once(key, body, call) if key else call()
        if isinstance(response, RunReply):
            run = self.viewer.run(response.run_id)
            response.data = RunSerializer(run, context=self.get_serializer_context()).data
        return response

    def _once(self, key: str, body: str, call: Callable[[], Response]) -> Response:
        """The receipt commits with the work, and a twin request waits on its unique key until then."""
        with transaction.atomic():
            receipt, new = Receipt.objects.get_or_create(
                user=self.user, key=_digest([self.request.path, key]), defaults={"request": body}
            )
            if new:
                response = call()
                receipt.status = response.status_code
                receipt.reply = response.run_id if isinstance(response, RunReply) else response.data
                receipt.save()
                return response
        if receipt.request != body:
            raise Conflict("This Idempotency-Key came before with another body.", "Idempotency-Key")
        reply = receipt.reply
        return RunReply(reply, receipt.status) if isinstance(reply, int) else Response(reply, receipt.status)


def _digest(parts: list[Any]) -> str:
    def content(file: UploadedFile) -> str:
        digest = hashlib.sha256(file.read()).hexdigest()
        file.seek(0)
        return digest

    plain = [part.dict() if hasattr(part, "dict") else part for part in parts]
    return hashlib.sha256(json.dumps(plain, sort_keys=True, default=content).encode()).hexdigest()
