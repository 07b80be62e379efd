"""What every operation in the OpenAPI schema has in common."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiExample, OpenApiParameter, OpenApiResponse

from sequencing.api.fields import ErrorSerializer
from sequencing.core.errors import Refused

ERRORS = {
    "400": "The input is wrong. Nothing was changed.",
    "401": "The token is missing, unknown, expired or revoked.",
    "403": "The token's user may not do this, or the token is read-only.",
    "404": "It does not exist, or the token's user may not see it.",
    "503": "The database does not answer.",
}
WRITE_ERRORS = {
    "409": "Not in this state: a stale version, a passed deadline, or a run that has no sequence.",
    "415": "The body has the wrong content type.",
}
EXAMPLE = OpenApiExample("Example", Refused("Give a finite number.", "alpha").to_dict())
IDEMPOTENCY_KEY = OpenApiParameter(
    "Idempotency-Key",
    str,
    OpenApiParameter.HEADER,
    description="Any text. For a day, a repeat with the same key does nothing and gets the same reply.",
)


class Bearer(OpenApiAuthenticationExtension):
    target_class = "sequencing.api.auth.BearerAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class Schema(AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        return [IDEMPOTENCY_KEY] if self.method == "POST" else []

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        responses = super()._get_response_bodies(direction)
        errors = ERRORS | ({} if self.method == "GET" else WRITE_ERRORS)
        if self.method == "GET" and "/runs/{id}/" in self.path:
            errors["409"] = "The run has no sequence."
        if self.path.endswith("/report/"):
            errors["409"] = "The scenario's clock has never been on."
        if "202" in responses:
            errors["429"] = "Too many solves or previews. `Retry-After` gives the seconds to wait."
        for status, meaning in errors.items():
            described = OpenApiResponse(
                ErrorSerializer, meaning, examples=[EXAMPLE] if status == "400" else []
            )
            responses[status] = self._get_response_for_code(
                described, status, ["application/json"], direction
            )
        return responses
