"""Django's sessions, read with a kept statement, since every page needs one."""

from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db.models import QuerySet
from django.utils import timezone

from sequencing.core.statements import statement


class SessionStore(db.SessionStore):  # Its name is part of the salt of every stored session.
    def _get_session_from_db(self) -> Session | None:
        key = self.session_key or ""
        for session in _with_key(key) if key.isalnum() else ():
            if session.expire_date > timezone.now():
                return session
        self._session_key = None
        return None


@statement
def _with_key(key: str) -> QuerySet[Session]:
    return Session.objects.filter(session_key=key)
