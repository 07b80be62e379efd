"""Users and tokens, as the pages and the API list them."""

from django.contrib.auth.models import User
from django.db.models import Max, QuerySet
from django.utils import timezone

from sequencing.models import Token
from sequencing.queries.access import Viewer

STATES = ("active", "invited", "invitation_expired", "deactivated")


def tokens_for(viewer: Viewer) -> QuerySet[Token]:
    tokens = Token.objects.select_related("user")
    return tokens if viewer.is_admin else tokens.filter(user=viewer.user)


def users() -> QuerySet[User]:
    rows = User.objects.annotate(invited_until=Max("invitations__expires_at"))
    return rows.order_by("username").prefetch_related("airlines")


def state_of(user: User) -> str:
    """One of STATES, for a row of `users`."""
    if not user.is_active:
        return "deactivated"
    if user.has_usable_password():
        return "active"
    until = user.invited_until  # type: ignore[attr-defined]
    return "invited" if until and until > timezone.now() else "invitation_expired"
