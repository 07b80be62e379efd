"""Giving people logins: a pasted list becomes users, each with a link at which to choose a password."""

import logging
import re
import secrets
import smtplib
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.core import mail
from django.core.exceptions import ValidationError
from django.core.mail.backends.base import BaseEmailBackend
from django.core.validators import validate_email
from django.db import IntegrityError, transaction
from django.template.loader import render_to_string
from django.utils import timezone

from sequencing.core.errors import Conflict, Fault, Refused, quoted
from sequencing.files.people import CODE, Person, read_people
from sequencing.models import Airline, Invitation
from sequencing.queries.airline_lookup import AirlineLookup, usual_name
from sequencing.services import accounts, audit
from sequencing.services.tokens import digest

log = logging.getLogger(__name__)

LIFE = timedelta(days=7)
MAILING_SECONDS = 30
LONGEST_NAME = 150


class Spent(Refused):
    code, status = "gone", 410


@dataclass
class Plan:
    """What a list would do."""

    people: list[Person]
    users: dict[str, User]  # by username, those who are there already
    new_airlines: dict[str, str]  # names by code
    unknown_codes: list[str]

    @property
    def faults(self) -> list[Fault]:
        return [Fault(text, "people", person.line) for person in self.people for text in person.faults]


@dataclass
class Invited:
    """Someone who has a password already gets no secret."""

    user: User
    secret: str | None = None
    expires_at: datetime | None = None
    link: str | None = None
    mailed: bool = False
    airlines: list[str] = field(default_factory=list)


def plan(text: str, add_airlines: bool = False) -> Plan:
    """A code that is neither stored nor well known may be a slip, so it takes `add_airlines` to add it."""
    lookup, unknown_codes = AirlineLookup(), []
    users = list(User.objects.prefetch_related("airlines"))
    people: list[Person] = []
    for person in read_people(text, lookup.find):
        for word in person.unknown:
            if CODE.fullmatch(word):
                unknown_codes.append(word)
            if CODE.fullmatch(word) and add_airlines:
                person.airlines.append(word)
            else:
                advice = "Check the code" if CODE.fullmatch(word) else "Give its code"
                person.faults.append(f"{quoted(word)} is not a known airline. {advice}, or take it out.")
        if not person.faults:
            _name(person, users)
        twin = next((other for other in people if other.username.lower() == person.username.lower()), None)
        if person.faults or twin is None or twin.faults:
            people.append(person)
        elif twin.mail and twin.mail == person.mail:
            twin.airlines = list(dict.fromkeys(twin.airlines + person.airlines))
            twin.admin |= person.admin
        else:
            person.faults.append(f"Line {twin.line} has the same username, {twin.username}.")
            people.append(person)
    by_name = {user.username: user for user in users}
    for person in people:
        if not person.faults and (fault := _objection(person, by_name.get(person.username))):
            person.faults.append(fault)
    codes = {code for person in people for code in person.airlines}
    new_airlines = {code: usual_name(code) for code in sorted(codes - lookup.stored.keys())}
    known = {person.username: by_name[person.username] for person in people if person.username in by_name}
    return Plan(people, known, new_airlines, sorted(set(unknown_codes)))


def _name(person: Person, users: list[User]) -> None:
    """Settle the username: that of the same person's login if there is one, else the address or the name."""
    try:
        if person.mail:
            validate_email(person.mail)
    except ValidationError:
        person.faults.append(f"{quoted(person.mail)} is not a mail address.")
    wanted = person.username or person.mail or ".".join(person.name.lower().replace(",", " ").split())
    wanted = re.sub(r"[^\w.@+-]", "", User.normalize_username(wanted))
    if max(len(wanted), len(person.name), len(person.mail)) > LONGEST_NAME:
        person.faults.append(f"A name or an address has at most {LONGEST_NAME} characters.")
    elif not re.search(r"\w", wanted):
        person.faults.append("Say who this is: give a mail address or a name.")
    same = [user for user in users if user.username.lower() == wanted.lower()]
    if not same and not person.username and person.mail:
        same = [user for user in users if user.email.lower() == person.mail]
    person.username = same[0].username if same else wanted


def _objection(person: Person, user: User | None) -> str | None:
    if person.admin and person.airlines:
        return "An airport admin sees every airline’s priorities. Give an airline or “admin”, not both."
    if user is None:
        return None
    if not user.is_active:
        return f"{user.username} is deactivated. Reactivate them on their own page."
    if user.email and person.mail and user.email.lower() != person.mail:
        return f"The username {user.username} belongs to someone with another address."
    codes = sorted(airline.code for airline in user.airlines.all())
    if (user.is_staff, [] if user.is_staff else codes) != (person.admin, sorted(set(person.airlines))):
        access = "as an admin" if user.is_staff else f"for {', '.join(codes) or 'no airline'}"
        return f"{user.username} already has a login, {access}. Change that on their own page."
    return None


def invite(text: str, add_airlines: bool = False) -> list[Invited]:
    """All of the list or none. Pasting a list again is harmless: the earlier links still work."""
    try:
        with transaction.atomic():
            wanted = plan(text, add_airlines)
            Refused.if_any(wanted.faults)
            for code, name in wanted.new_airlines.items():
                accounts.save_airline(Airline(), {"code": code, "name": name})
            return [_invite(person, wanted.users.get(person.username)) for person in wanted.people]
    except IntegrityError:
        raise Conflict("Someone has just added one of these people. Try again.") from None


def _invite(person: Person, user: User | None) -> Invited:
    if user is None:
        user = User()
        user.set_unusable_password()
        values = {"username": person.username, "name": person.name, "email": person.mail}
        airlines = Airline.objects.filter(code__in=person.airlines)
        accounts.save_user(user, values | {"is_admin": person.admin, "airlines": airlines})
    return Invited(user, airlines=person.airlines) if user.has_usable_password() else _issue(user)


@transaction.atomic
def renew(user: User) -> Invited:
    """A new link, in place of the earlier ones."""
    if user.has_usable_password() or not user.is_active:
        raise Conflict(f"{user.username} {'has a password already' if user.is_active else 'is deactivated'}.")
    user.invitations.all().delete()
    return _issue(user)


def _issue(user: User) -> Invited:
    secret, expiry = secrets.token_urlsafe(24), timezone.now() + LIFE
    user.invitations.create(digest=digest(secret), expires_at=expiry)
    audit.record("invitation.created", subject=user.username, after={"expires_at": expiry})
    return Invited(user, secret, expiry, airlines=[airline.code for airline in user.airlines.all()])


def deliver(invited: list[Invited], link_to: Callable[[str], str]) -> bool:
    """Fill in the links, and mail them if mail is set up. Returns whether any mail failed.

    Call it once the invitations are committed. The links work whatever the mail server does.
    """
    for one in invited:
        one.link = one.secret and link_to(one.secret)
    due = [one for one in invited if one.link and one.user.email and settings.MAIL_IS_SET_UP]
    if not due:
        return False
    deadline = time.monotonic() + MAILING_SECONDS
    try:
        with mail.get_connection() as server:
            for one in due:
                if time.monotonic() < deadline:
                    one.mailed = _send(one, server)
    except (OSError, ValueError) as error:
        log.warning("The mail server did not take the invitations (%s)", type(error).__name__)
    return not all(one.mailed for one in due)


def _send(one: Invited, server: BaseEmailBackend) -> bool:
    text = render_to_string("accounts/invitation.txt", {"one": one})
    try:
        return bool(mail.send_mail("Your RunwaySeq login", text, None, [one.user.email], connection=server))
    except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError, ValueError):
        return False


def invitee(secret: str) -> User:
    """Whom the link is for. Looking does not use it up."""
    invitation = Invitation.objects.select_related("user").filter(digest=digest(secret)).first()
    if invitation is None or not invitation.user.is_active or invitation.user.has_usable_password():
        raise Spent("This link has been used or withdrawn, or was not copied whole.")
    if invitation.expires_at <= timezone.now():
        raise Spent("This link has expired.")
    return invitation.user


@transaction.atomic
def accept(secret: str, password: str) -> User:
    # Of two who use a link at once, the second waits here, and then finds it gone.
    User.objects.select_for_update().get(pk=invitee(secret).pk)
    user = invitee(secret)
    user.set_password(password)
    user.save(update_fields=["password"])
    user.invitations.all().delete()
    audit.record("invitation.accepted", subject=user.username, user=user)
    return user
