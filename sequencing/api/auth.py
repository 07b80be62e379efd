"""Bearer tokens, and what their holders may do. Which rows they see is up to `access.Viewer`."""

from typing import Any

from django.contrib.auth.models import User
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from sequencing.models import Token
from sequencing.services import audit, tokens


class BearerAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if not scheme:
            return None
        if scheme.lower() != "bearer":
            raise AuthenticationFailed("Send the header as `Authorization: Bearer TOKEN`.")
        token = tokens.find(secret.strip())
        if token is None or not token.user.is_active:
            raise AuthenticationFailed("The token is not known.")
        if token.revoked_at or token.expired:
            raise AuthenticationFailed(f"The token has {'been revoked' if token.revoked_at else 'expired'}.")
        tokens.note_use(token)
        audit.act_for_request(token.user)
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class AdminsWrite(BasePermission):
    """Any token reads. Only an admin's writes, but for the actions that a view lists in `staff_actions`."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if not isinstance(request.auth, Token):
            return False
        if request.method not in SAFE_METHODS:
            if request.auth.read_only:
                raise PermissionDenied("The token is read-only.")
            if view.action not in view.staff_actions:
                view.viewer.require_admin()
        return True


class AdminsOnly(AdminsWrite):
    def has_permission(self, request: Request, view: Any) -> bool:
        if allowed := super().has_permission(request, view):
            view.viewer.require_admin()
        return allowed
