"""Airlines and users."""

import secrets
from typing import Any

from axes.utils import reset as lift_lockout
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.db import transaction
from django.utils import timezone

from sequencing.core.errors import Conflict, Refused
from sequencing.models import Airline
from sequencing.runway.flights import airline_code
from sequencing.services import audit, tokens
from sequencing.services.locking import assign

# No letters that look alike, since these are read out and typed in.
PASSWORD_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"

create_token = tokens.create


def _airline_facts(airline: Airline) -> dict[str, Any]:
    return {"name": airline.name, "staff": sorted(airline.staff.values_list("username", flat=True))}


@transaction.atomic
def save_airline(airline: Airline, values: dict[str, Any]) -> Airline:
    """A code never changes, since files and stored runs name the airline by it."""
    code = airline_code(values.get("code", airline.code))
    if not code or (airline.pk and code != airline.code):
        raise Refused(
            "The code cannot be changed." if airline.pk else "Give a code of letters or digits.", "code"
        )
    before = _airline_facts(airline) if airline.pk else None
    assign(airline, {"code": code, "name": values.get("name", airline.name)})
    airline.save()
    if "staff" in values:
        airline.staff.set(values["staff"])
    if before:
        audit.record_change("airline.changed", None, code, before, _airline_facts(airline))
    else:
        audit.record("airline.added", subject=code, after=_airline_facts(airline))
    return airline


@transaction.atomic
def delete_airline(airline: Airline) -> None:
    if flight := airline.flights.select_related("scenario").first():
        raise Conflict(f"{airline.code} has flights in “{flight.scenario.name}”.")
    audit.record("airline.deleted", subject=airline.code, before=_airline_facts(airline))
    airline.delete()


def _new_password() -> str:
    return "-".join("".join(secrets.choice(PASSWORD_LETTERS) for _ in range(4)) for _ in range(4))


def create_user(values: dict[str, Any]) -> tuple[User, str]:
    """The user, and a first password to pass on."""
    user, password = User(), _new_password()
    user.set_password(password)
    return save_user(user, values), password


def facts_of(user: User) -> dict[str, Any]:
    """All that `save_user` can change."""
    return {
        "username": user.username,
        "name": user.get_full_name(),
        "email": user.email,
        "is_admin": user.is_staff,
        "is_active": user.is_active,
        "airlines": [airline.code for airline in user.airlines.all()] if user.pk else [],
    }


@transaction.atomic
def save_user(user: User, values: dict[str, Any], by: User | None = None) -> User:
    """`values` may hold any of `facts_of`, with `airlines` as rows."""
    if not (new := user.pk is None):
        # Else a password that was set a moment ago would be written over.
        user.refresh_from_db(from_queryset=User.objects.select_for_update())
    before = facts_of(user)
    wanted = before | values
    admin, active = wanted["is_admin"], wanted["is_active"]
    if user == by and not (admin and active):
        raise Refused("You cannot take away your own access. Ask another admin.", "is_admin")
    roles = {"is_staff": admin, "is_superuser": user.is_superuser and admin, "is_active": active}
    names = {"first_name": values["name"], "last_name": ""} if "name" in values else {}
    assign(user, roles | names | {"username": wanted["username"], "email": wanted["email"]})
    twin = User.objects.filter(username__iexact=user.username).exclude(pk=user.pk).first()
    if twin and (new or user.username != before["username"]):
        raise Refused(f"There is already a user named {twin.username}.", "username")
    user.save()
    if "airlines" in values:
        user.airlines.set(values["airlines"])
    after = facts_of(user)
    if new:
        audit.record("user.added", subject=user.username, after=after)
        return user
    action = {(True, False): "deactivated", (False, True): "reactivated"}.get((before["is_active"], active))
    audit.record_change(f"user.{action or 'changed'}", None, user.username, before, after)
    if action:  # Also on return: the user may have been deactivated by other means.
        _end_access(user)
    elif before["email"] != after["email"]:
        user.invitations.all().delete()  # They may have gone to the wrong person.
    return user


def _end_access(user: User) -> None:
    """For good, so that reactivating the user revives no old token, link or session."""
    tokens.revoke(user.tokens.all())
    user.invitations.all().delete()
    sessions = Session.objects.filter(expire_date__gt=timezone.now()).iterator()
    own = [session.pk for session in sessions if session.get_decoded().get(SESSION_KEY) == str(user.pk)]
    Session.objects.filter(pk__in=own).delete()


@transaction.atomic
def reset_password(user: User) -> str:
    password = _new_password()
    user.set_password(password)
    user.save(update_fields=["password"])
    after_reset(user)
    return password


@transaction.atomic
def after_reset(user: User) -> None:
    """Whoever had the old password may have made tokens with it. The new password itself ends sessions."""
    audit.record("password.reset", subject=user.username)
    tokens.revoke(user.tokens.all())
    user.invitations.all().delete()
    lift_lockout(username=user.username)


@transaction.atomic
def change_password(user: User, password: str) -> None:
    """By the user, who has given the old one."""
    user.set_password(password)
    user.save(update_fields=["password"])
    audit.record("password.changed", subject=user.username)
