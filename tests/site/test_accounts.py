import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.test import Client

from tests.support import pages


def log_in(username, password):
    return Client().post("/login/", {"username": username, "password": password}).status_code


def test_an_admin_creates_an_airline_and_its_staff_who_change_their_password(admin):
    client, first = pages(admin), "the first phrase"
    client.post("/people/", {"code": "swr", "name": "Swiss"})
    [invited] = client.post("/people/users/new/", {"people": "ops, SWR"}).context["invited"]
    Client().post(invited.link, {"new_password1": first, "new_password2": first})
    assert log_in("ops", first) == 302
    changed = {"old_password": first, "new_password1": "a longer phrase", "new_password2": "a longer phrase"}
    pages(User.objects.get(username="ops", airlines__code="SWR")).post("/account/password/", changed)
    assert (log_in("ops", first), log_in("ops", "a longer phrase")) == (200, 302)
    assert "Has a login already" in client.post("/people/users/new/", {"people": "ops, SWR"}).text


def test_repeated_failures_lock_out_one_name_until_an_admin_resets_it(admin, ual, dal):
    session = pages(ual)
    assert [log_in("ual", "wrong") for _ in range(5)] == [200, 200, 200, 200, 429]
    assert (log_in("ual", "correct horse"), log_in("dal", "correct horse")) == (429, 302)
    secret = pages(admin).post(f"/people/users/{ual.pk}/", {"reset": ""}).context["secret"]
    assert log_in("ual", secret) == 302
    assert session.get("/").status_code == 302


def test_an_admin_cannot_lock_themself_out(admin):
    reply = pages(admin).post(f"/people/users/{admin.pk}/", {"username": "boss"})
    assert "cannot take away your own access" in reply.text
    assert User.objects.get().is_staff


def test_a_new_installation_says_how_to_create_the_first_admin(db):
    assert "runwayseq createsuperuser" in Client().get("/login/").text
    User.objects.create_superuser("first")
    assert "createsuperuser" not in Client().get("/login/").text


def test_pages_are_safe_by_default(small, admin):
    client = Client(enforce_csrf_checks=True)
    client.force_login(admin, "django.contrib.auth.backends.ModelBackend")
    assert client.post(f"/scenarios/{small.pk}/runs/").status_code == 403
    assert client.get("/", headers={"Host": "other.example"}).status_code == 400
    reply = client.get("/")
    assert reply["Content-Security-Policy"].startswith("default-src 'self'")
    assert "private" in reply["Cache-Control"]


def test_no_migration_is_missing(db):
    try:
        call_command("makemigrations", "--check", "--dry-run")
    except SystemExit:
        pytest.fail("A model has changed: run makemigrations.")


def test_form_errors_are_plain_sentences(admin, ual):
    assert "<p>Please enter a correct" in pages(None).post("/login/", {"username": "x", "password": "y"}).text
    twin = pages(admin).post(
        f"/people/users/{admin.pk}/", {"is_admin": "on", "username": ual.username.swapcase()}
    )
    assert f"<p>There is already a user named {ual.username}.</p>" in twin.text
