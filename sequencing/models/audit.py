"""The audit trail: who changed what. Entries are only ever added."""

from typing import Any, NoReturn

from django.db import IntegrityError, models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.utils import timezone

TABLE = "sequencing_auditentry"
REFUSAL = "The audit trail cannot be changed."
SEAL = {
    "sqlite": [
        f"CREATE TRIGGER audit_refuses_{event} BEFORE {event} ON {TABLE} "
        f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        for event in ("update", "delete")
    ],
    "postgresql": [
        "CREATE FUNCTION audit_refuses() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{REFUSAL}'; END $$",
        f"CREATE TRIGGER audit_refuses_change BEFORE UPDATE OR DELETE ON {TABLE} "
        "FOR EACH ROW EXECUTE FUNCTION audit_refuses()",
        f"CREATE TRIGGER audit_refuses_truncate BEFORE TRUNCATE ON {TABLE} EXECUTE FUNCTION audit_refuses()",
    ],
}
UNSEAL = {
    "sqlite": [f"DROP TRIGGER IF EXISTS audit_refuses_{event}" for event in ("update", "delete")],
    "postgresql": ["DROP FUNCTION IF EXISTS audit_refuses() CASCADE"],
}


def set_sealed(connection: BaseDatabaseWrapper, sealed: bool) -> None:
    """Make the database refuse changes. On SQLite, a migration that alters the table must seal it again."""
    with connection.cursor() as cursor:
        for statement in UNSEAL[connection.vendor] + (SEAL[connection.vendor] if sealed else []):
            cursor.execute(statement)


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise IntegrityError(REFUSAL)


class Entries(models.QuerySet):
    def of_action(self, action: str) -> "Entries":
        """Such as "flight.changed", or "flight" for all that became of flights."""
        return self.filter(action=action) if "." in action else self.filter(action__startswith=f"{action}.")

    def update(self, **values: Any) -> NoReturn:
        _refuse()

    def delete(self) -> NoReturn:
        _refuse()


class AuditEntry(models.Model):
    """It holds names and numbers rather than foreign keys, so that it outlives the user and the scenario."""

    at = models.DateTimeField(default=timezone.now)
    user = models.CharField(max_length=150, blank=True)  # empty for a command or the system
    action = models.CharField(max_length=40)  # a thing and what became of it: "flight.changed"
    scenario = models.BigIntegerField(null=True)
    scenario_name = models.CharField(max_length=120, blank=True)
    subject = models.CharField(max_length=150, blank=True)  # which one: a callsign, a code, a user name
    before = models.JSONField(null=True)
    after = models.JSONField(null=True)

    objects = Entries.as_manager()

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=[name, "id"]) for name in ("scenario", "user", "action")]

    def __str__(self) -> str:
        return f"{self.action} {self.subject}"

    def save(self, **options: Any) -> None:
        if self.pk is not None:
            _refuse()
        super().save(**options)

    def delete(self, *_: Any, **__: Any) -> NoReturn:
        _refuse()
