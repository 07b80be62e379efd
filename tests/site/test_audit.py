import json
from datetime import UTC, datetime

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction
from django.utils.html import strip_tags

from sequencing.models import AuditEntry, Invitation, Token
from sequencing.services import accounts, audit, invitations, rules, scenarios
from tests.support import api, pages, save, solved

V1 = "/api/v1/"


def trail(admin, **filters):
    """Oldest first."""
    rows = api(admin).get(V1 + "audit/", filters).json()["results"]
    return [
        tuple(row[name] for name in ("user", "action", "subject", "before", "after")) for row in rows[::-1]
    ]


def test_a_mornings_changes_are_kept_with_before_and_after(admin, ual, small):
    client, path, flight = api(admin), f"{V1}scenarios/{small.pk}/", small.flights.get(callsign="DAL2")
    start, end = "2026-03-02T06:10:00Z", "2026-03-02T06:20:00Z"
    closure = {"start": start, "end": end, "reason": "Snow"}
    known = len(trail(admin, scenario=small.pk))
    for _ in range(2):  # A repeat changes nothing.
        client.patch(path, {"protection_minutes": None, "name": "Test"})
        client.patch(f"{path}flights/{flight.pk}/", {"ctot": end})
    client.patch(path, {"alpha": 99})
    client.delete(f"{path}closures/{client.post(path + 'closures/', closure).json()['id']}/")
    client.post(path + "budgets/UAL/grant/", {"points": 50, "reason": "Diverted"})
    save(small, "UAL", ual, {"UAL1": 37, "UAL2": 163})
    for _ in range(2):
        pages(admin).post(f"/runs/{solved(small).pk}/publish/")
    client.post(path + "freeze/", {"until": start})
    assert trail(admin, scenario=small.pk)[known:] == [
        ("boss", "scenario.changed", "", {"protection_minutes": 5}, {"protection_minutes": None}),
        ("boss", "flight.changed", "DAL2", {"ctot": None}, {"ctot": end}),
        ("boss", "closure.added", "", None, closure),
        ("boss", "closure.removed", "", closure, None),
        ("boss", "budget.changed", "UAL", {"budget": 300}, {"budget": 350, "reason": "Diverted"}),
        ("ual", "priorities.saved", "UAL", None, None),
        ("boss", "run.published", "1", {"run": None}, {"run": 1}),
        ("boss", "run.published", "2", {"run": 1}, {"run": 2}),
        ("boss", "freeze.set", "", {"frozen_until": None}, {"frozen_until": start, "flights": 4}),
    ]
    assert [row[1] for row in trail(admin, user="ual")] == ["priorities.saved"]
    assert [row[1] for row in trail(admin, action="closure")] == ["closure.added", "closure.removed"]


def test_entries_outlive_their_user_and_scenario(admin, ual, small):
    save(small, "UAL", ual, {})
    key = small.pk
    api(admin).delete(f"{V1}scenarios/{key}/")
    ual.delete()
    assert [row[:2] for row in trail(admin, scenario=key)[-2:]] == [
        ("ual", "priorities.saved"),
        ("boss", "scenario.deleted"),
    ]
    page = pages(admin).get("/audit/", {"scenario": key, "user": "ual"})
    assert [row.what for row in page.context["rows"]] == ["Saved the priorities of UAL"]
    assert "Test (deleted)" in page.text


def test_accounts_are_audited_and_no_secret_is(admin):
    with audit.acting(admin):
        [invited] = invitations.invite("desk, Swiss")
    secrets = [invited.secret, Invitation.objects.get().digest, "a longer phrase"]
    user = invitations.accept(invited.secret, "a longer phrase")
    secrets += [accounts.create_token(user, "Feed"), Token.objects.get().digest, user.password]
    client, url = pages(admin), f"/people/users/{user.pk}/"
    secrets += [client.post(url, {"reset": ""}).context["secret"], User.objects.get(pk=user.pk).password]
    client.post(url, {"username": "desk", "name": "desk", "is_admin": "on"})
    client.post(url, {"deactivate": ""})
    client.post("/people/airlines/SWR/", {"delete": ""})
    rows = trail(admin)[:-1]
    assert [row[:2] for row in rows] == [
        *(("boss", action) for action in ("airline.added", "user.added", "invitation.created")),
        ("desk", "invitation.accepted"),
        (None, "token.created"),
        *(("boss", action) for action in ("password.reset", "token.revoked", "user.changed")),
        *(("boss", action) for action in ("user.deactivated", "airline.deleted")),
    ]
    assert rows[-3][3:] == ({"is_admin": False, "airlines": ["SWR"]}, {"is_admin": True, "airlines": []})
    assert not [secret for secret in secrets if secret in json.dumps(rows)]


def test_rules_are_audited_by_the_cell(admin, small):
    table = {"H": {"H": 60, "M": 120}, "M": {"H": 60, "M": 60}}
    given = {"classes": ["H", "M"], "movements": ["departure"], "wake": {"departure-departure": table}}
    profile = rules.create_profile("Own", given)
    table["H"]["M"] = 151
    rules.update_profile(profile, "Own", given)
    cell = "departure-departure, M behind H"
    assert trail(admin, action="profile.changed")[0][3:] == ({cell: 120}, {cell: 151})
    rules.remove_type(rules.set_type("A320", "H", "D"))
    assert [(row[1], row[3]["icao"], row[4]["icao"]) for row in trail(admin, action="aircraft_type")] == [
        ("aircraft_type.changed", "M", "H"),
        ("aircraft_type.restored", "H", "M"),
    ]


def test_the_page_tells_it_in_words_and_in_the_scenarios_zone(admin, small):
    scenarios.update(small, {"time_zone": "Europe/Zurich"})
    times = [{"tobt": datetime(2026, 3, 2, 6, minute, tzinfo=UTC)} for minute in (0, 25)]
    audit.record("flight.changed", small, "<b>UAL1", *times, user=admin)
    audit.record("new_thing.made", small, "X", after={"start": "9999-99", "some_count": 1200})
    text = " ".join(strip_tags(pages(admin).get("/audit/").text).split())
    assert "boss Changed flight &lt;b&gt;UAL1Test TOBT 2 Mar 07:00 → 2 Mar 07:25" in text
    assert "System Made new thing XTest Start 9999-99Some count 1,200" in text
    for odd in ({"scenario": "9" * 30}, {"scenario": "x"}, {"action": "%"}, {"q": "nobody", "page": "-1"}):
        assert "No entry fits" in pages(admin).get("/audit/", odd).text
        assert api(admin).get(V1 + "audit/", odd).status_code < 500


def test_no_route_edits_the_trail(admin):
    for method in ("POST", "PUT", "PATCH", "DELETE"):
        assert api(admin).generic(method, V1 + "audit/").status_code == 405
        assert api(admin).generic(method, V1 + "audit/1/").status_code == 404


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


def test_nobody_can_edit_an_entry_even_after_a_flush(db):
    audit.record("airline.added", subject="AAL")
    call_command("flush", interactive=False, inhibit_post_migrate=True)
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
