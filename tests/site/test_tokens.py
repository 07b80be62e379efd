import io
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from sequencing.models import Token
from tests.support import api, pages


def works(client):
    return client.get("/api/v1/scenarios/").status_code == 200


def days_left(token):
    token.refresh_from_db()
    return round((token.expires_at - timezone.now()) / timedelta(1))


def test_an_admin_sees_and_revokes_any_token_and_staff_only_their_own(admin, ual, dal):
    one, two, rival = api(ual), api(ual), api(dal)
    second, first = ual.tokens.all()
    url = f"/account/tokens/{first.pk}/revoke/"
    for page in ("/account/tokens/", f"/people/users/{ual.pk}/"):
        assert url in pages(admin).get(page).text
    assert url not in pages(dal).get("/account/tokens/").text
    assert [row["user"] for row in rival.get("/api/v1/tokens/").json()["results"]] == ["dal"]
    pages(admin).post(url)
    assert (works(one), works(two)) == (False, True)
    assert api(admin).delete(f"/api/v1/tokens/{second.pk}/").status_code == 204
    assert (works(two), works(rival)) == (False, True)


@pytest.mark.parametrize("where", ["page", "command"])
def test_resetting_a_password_revokes_the_tokens(admin, ual, dal, where, monkeypatch):
    own, other = api(ual), api(dal)
    if where == "page":
        pages(admin).post(f"/people/users/{ual.pk}/", {"reset": ""})
    else:
        monkeypatch.setattr("getpass.getpass", lambda prompt: "a longer phrase")
        call_command("changepassword", "ual")
    assert (works(own), works(other)) == (False, True)


def test_deactivation_ends_sessions_and_tokens_for_good(admin, ual, dal):
    token, session, idle_session, other = api(ual), pages(ual), pages(ual), pages(dal)
    url = f"/api/v1/users/{ual.pk}/"
    assert api(admin).patch(url, {"is_active": False}).json()["standing"] == "deactivated"
    assert (works(token), session.get("/").status_code) == (False, 302)
    assert pages(None).post("/login/", {"username": "ual", "password": "correct horse"}).status_code == 200
    api(admin).patch(url, {"is_active": True})
    assert (works(token), idle_session.get("/").status_code, other.get("/").status_code) == (False, 302, 200)
    assert pages(None).post("/login/", {"username": "ual", "password": "correct horse"}).status_code == 302
    assert api(admin).patch(f"/api/v1/users/{admin.pk}/", {"is_active": False}).status_code == 400


def test_the_longest_life_binds_tokens_that_exist(admin, ual):
    old, _, _ = api(ual), api(ual), api(ual, expires_at=timezone.now() + timedelta(2))
    short, young, oldest = ual.tokens.all()
    for token, age in ((oldest, 31), (young, 10)):
        Token.objects.filter(pk=token.pk).update(created_at=timezone.now() - timedelta(age))
    reply = pages(admin).post("/account/tokens/life/", {"longest_days": 30}, follow=True)
    assert "shortened: 2, of which 1 ended" in reply.text
    assert (works(old), days_left(young), days_left(short)) == (False, 20, 2)
    assert api(admin).put("/api/v1/token-life/", {"longest_days": None}).json() == {"longest_days": None}
    assert not works(old)
    assert api(admin).put("/api/v1/token-life/", {"longest_days": 0}).status_code == 400


def test_the_longest_life_binds_new_tokens(admin, ual):
    pages(admin).post("/account/tokens/life/", {"longest_days": 30})
    assert "at most 30 days" in pages(ual).post("/account/tokens/", {"name": "A", "days": 31}).text
    with pytest.raises(CommandError, match="at most 30 days"):
        call_command("createtoken", "ual", days=31)
    for days in ("", 30):
        pages(ual).post("/account/tokens/", {"name": "A", "days": days})
    call_command("createtoken", "ual", stdout=(printed := io.StringIO()), stderr=io.StringIO())
    assert len(printed.getvalue().split()) == 1
    assert [days_left(token) for token in ual.tokens.all()] == [30, 30, 30]
