"""Airlines, users and API tokens."""

import hashlib
import secrets
from datetime import datetime, timedelta
from typing import Any

from axes.utils import reset as lift_lockout
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from sequencing.core.errors import Conflict, Refused
from sequencing.models import Airline, Token
from sequencing.runway.flights import airline_code
from sequencing.services.locking import assign

TOKEN_PREFIX = "rsq_"
# No letters that look alike, since these are read out and typed in.
PASSWORD_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
USE_NOTED_EVERY = timedelta(minutes=5)


@transaction.atomic
def save_airline(airline: Airline, values: dict[str, Any]) -> Airline:
    """A code never changes, since files and stored runs name the airline by it."""
    code = airline_code(values.get("code", airline.code))
    if not code or (airline.pk and code != airline.code):
        raise Refused(
            "The code cannot be changed." if airline.pk else "Give a code of letters or digits.", "code"
        )
    assign(airline, {"code": code, "name": values.get("name", airline.name)})
    airline.save()
    if "staff" in values:
        airline.staff.set(values["staff"])
    return airline


@transaction.atomic
def delete_airline(airline: Airline) -> None:
    if flight := airline.flights.select_related("scenario").first():
        raise Conflict(f"{airline.code} has flights in “{flight.scenario.name}”.")
    airline.delete()


def _new_password() -> str:
    return "-".join("".join(secrets.choice(PASSWORD_LETTERS) for _ in range(4)) for _ in range(4))


def create_user(values: dict[str, Any]) -> tuple[User, str]:
    """The user, and a first password to pass on."""
    user, password = User(), _new_password()
    user.set_password(password)
    return save_user(user, values), password


@transaction.atomic
def save_user(user: User, values: dict[str, Any], by: User | None = None) -> User:
    """`values` may hold username, is_admin, is_active and airlines."""
    admin, active = values.get("is_admin", user.is_staff), values.get("is_active", user.is_active)
    if user == by and not (admin and active):
        raise Refused("You cannot take away your own access. Ask another admin.", "is_admin")
    roles = {"is_staff": admin, "is_superuser": user.is_superuser and admin, "is_active": active}
    assign(user, roles | {"username": values.get("username", user.username)})
    twin = User.objects.filter(username__iexact=user.username).exclude(pk=user.pk).first()
    if twin and not User.objects.filter(pk=user.pk, username=user.username).exists():
        raise Refused(f"There is already a user named {twin.username}.", "username")
    user.save()
    if "airlines" in values:
        user.airlines.set(values["airlines"])
    return user


def reset_password(user: User) -> str:
    """Also ends the user's sessions and lifts any lock-out."""
    password = _new_password()
    user.set_password(password)
    user.save(update_fields=["password"])
    lift_lockout(username=user.username)
    return password


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def create_token(user: User, name: str, read_only: bool = False, expires_at: datetime | None = None) -> str:
    """The token's text, which is not stored and cannot be shown again."""
    secret = TOKEN_PREFIX + secrets.token_urlsafe(32)
    user.tokens.create(
        name=name, digest=_digest(secret), hint=secret[-4:], read_only=read_only, expires_at=expires_at
    )
    return secret


def revoke_token(token: Token) -> None:
    token.revoked_at = token.revoked_at or timezone.now()
    token.save(update_fields=["revoked_at"])


def find_token(secret: str) -> Token | None:
    return Token.objects.select_related("user").filter(digest=_digest(secret)).first()


def note_use(token: Token) -> None:
    now = timezone.now()
    if token.used_at is None or now - token.used_at > USE_NOTED_EVERY:
        Token.objects.filter(pk=token.pk).update(used_at=now)
