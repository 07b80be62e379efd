"""API tokens, and the longest that they may live."""

import hashlib
import secrets
from datetime import datetime, timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from sequencing.core.errors import Refused
from sequencing.core.statements import statement
from sequencing.models import Token, TokenPolicy
from sequencing.services import audit
from sequencing.services.locking import assign

PREFIX = "rsq_"
USE_NOTED_EVERY = timedelta(minutes=5)


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def longest_days() -> int | None:
    return TokenPolicy.objects.values_list("longest_days", flat=True).first()


def _held_policy() -> TokenPolicy:
    """Held until the transaction ends, so that no token slips past a limit that is being set."""
    return TokenPolicy.objects.select_for_update().get_or_create(pk=1)[0]


@transaction.atomic
def create(user: User, name: str, read_only: bool = False, expires_at: datetime | None = None) -> str:
    """The token's text, which is not stored and cannot be shown again. With no expiry, it gets the latest."""
    if days := _held_policy().longest_days:
        latest = timezone.now() + timedelta(days)
        if expires_at and expires_at > latest:
            raise Refused(f"The airport lets a token live at most {days:,} day{'s' * (days > 1)}.", "days")
        expires_at = expires_at or latest
    secret = PREFIX + secrets.token_urlsafe(32)
    shown = {"name": name, "read_only": read_only, "expires_at": expires_at}
    user.tokens.create(digest=digest(secret), hint=secret[-4:], **shown)
    audit.record("token.created", subject=user.username, after=shown)
    return secret


@transaction.atomic
def revoke(tokens: QuerySet[Token]) -> int:
    """Returns how many were not revoked before."""
    rows = list(tokens.filter(revoked_at=None).select_related("user"))
    Token.objects.filter(pk__in=[token.pk for token in rows]).update(revoked_at=timezone.now())
    audit.record_many(
        audit.entry("token.revoked", subject=token.user.username, before={"name": token.name})
        for token in rows
    )
    return len(rows)


@transaction.atomic
def limit_life(days: int | None) -> list[Token]:
    """Returns the tokens that it shortened. Each counts from its creation; no later limit lengthens it."""
    policy = _held_policy()
    before = {"longest_days": policy.longest_days}
    assign(policy, {"longest_days": days})
    policy.save()
    audit.record_change("token_life.changed", None, "", before, {"longest_days": days})
    shortened = []
    for token in Token.objects.filter(revoked_at=None).select_related("user") if days else ():
        latest = token.created_at + timedelta(days or 0)
        if not token.expired and (token.expires_at is None or token.expires_at > latest):
            was, token.expires_at = token.expires_at, latest
            token.save(update_fields=["expires_at"])
            old, new = ({"name": token.name, "expires_at": expiry} for expiry in (was, latest))
            audit.record("token.shortened", None, token.user.username, old, new)
            shortened.append(token)
    return shortened


def find(secret: str) -> Token | None:
    return next(iter(_with_digest(digest(secret))), None)


@statement
def _with_digest(text: str) -> QuerySet[Token]:
    return Token.objects.select_related("user").filter(digest=text)


def note_use(token: Token) -> None:
    now = timezone.now()
    if token.used_at is None or now - token.used_at > USE_NOTED_EVERY:
        Token.objects.filter(pk=token.pk).update(used_at=now)
