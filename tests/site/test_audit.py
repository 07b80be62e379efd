import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction

from sequencing.models import AuditEntry
from sequencing.services import audit, scenarios
from tests.support import api


def test_the_actor_ends_with_the_request(admin, small):
    api(admin).patch(f"/api/v1/scenarios/{small.pk}/", {"alpha": 1.5})
    scenarios.update(small, {"alpha": 2})
    assert list(AuditEntry.objects.values_list("user", "before", "after")[:2]) == [
        ("", {"alpha": 1.5}, {"alpha": 2}),
        ("boss", {"alpha": 1}, {"alpha": 1.5}),
    ]


def sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


@pytest.mark.django_db(transaction=True)
def test_nobody_can_edit_an_entry_even_after_a_flush():
    call_command("flush", interactive=False)
    audit.record("airline.added", subject="UAL")
    entry = AuditEntry.objects.get()
    attempts = [
        entry.save,
        entry.delete,
        AuditEntry.objects.all().delete,
        lambda: AuditEntry.objects.update(subject="DAL"),
        lambda: sql("UPDATE sequencing_auditentry SET subject = 'DAL'"),
        lambda: sql("DELETE FROM sequencing_auditentry"),
    ]
    if connection.vendor == "postgresql":
        attempts.append(lambda: sql("TRUNCATE sequencing_auditentry"))
    for attempt in attempts:
        with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
            attempt()
    assert AuditEntry.objects.get().subject == "UAL"
