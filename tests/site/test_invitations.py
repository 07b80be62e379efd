import re
import smtplib
import socket
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.core.mail.backends.locmem import EmailBackend
from django.test import Client
from django.utils import timezone

from sequencing.models import Airline, AuditEntry, Invitation, Receipt
from sequencing.services import invitations
from tests.support import api, pages, scenario_from

INVITE = "/people/users/new/"
A = "a@x.example"
CHOSEN = {"new_password1": "a longer phrase", "new_password2": "a longer phrase"}


@pytest.fixture(autouse=True)
def airlines(db):
    for code, name in {"UAL": "United Airlines", "DAL": "", "LH": "", "XYZ": "Zed & Sons"}.items():
        Airline.objects.create(code=code, name=name)


def links(client, text, **more):
    return [one.link for one in client.post(INVITE, {"people": text, **more}).context["invited"]]


@pytest.mark.parametrize(
    ("text", "username", "name", "access"),
    [
        (f"{A}, UAL", A, "", "UAL"),
        (f"{A} ual", A, "", "UAL"),
        ("\ufeff A@X.example ;\xa0UA ;;\r\n\r\n", A, "", "UAL"),
        (f"UAL\tFirst Last\t{A}", A, "First Last", "UAL"),
        (f"UAL: {A}", A, "", "UAL"),
        (f"- First Last <{A}> - United", A, "First Last", "UAL"),
        (f'"Last, First" <{A}>, Delta Air Lines', A, "Last, First", "DAL"),
        (f"First,Last,{A},DLH", A, "First Last", "LH"),
        (f"{A}, First Last, Lufthansa, dispatcher", A, "First Last", "LH"),
        (f"| First Last | mailto:{A} | United Airlines (UAL) |", A, "First Last", "UAL"),
        (f"{A}, UAL, DL / LH", A, "", "UAL DAL LH"),
        (f'{A},"UAL DAL"', A, "", "UAL DAL"),
        (f"{A}, United and Delta", A, "", "UAL DAL"),
        (f"{A}, UAL\n{A}, DAL", A, "", "UAL DAL"),
        (f"{A}, Zed & Sons", A, "", "XYZ"),
        (f"Ana, Last, {A}, UAL", A, "Ana Last", "UAL"),
        (f"Eva <{A}>, Swiss", A, "Eva", "SWR"),
        (f"{A}, LX", A, "", "LX"),
        (f"{A}, Air China", A, "", "CCA"),
        (f"{A}, Admin", A, "", "admin"),
        ("admin@x.example, UAL", "admin@x.example", "", "UAL"),
        ("o'desk@x.example, UAL", "odesk@x.example", "", "UAL"),
        ("Zürich Desk, UAL, DAL", "zürich.desk", "Zürich Desk", "UAL DAL"),
        ("ual, UAL", "ual", "", "UAL"),
        (f"Name,E-mail,Airline\nANA,{A},UAL,DAL", A, "ANA", "UAL DAL"),
        (
            f"Airline\tPhone\tSurname\tFirst name\tMail\nUA, DL\t555\tLast\tFirst\t{A}",
            A,
            "First Last",
            "UAL DAL",
        ),
        (f"Email;Company;IATA;Role\n{A};Some handler;UA;Admin assistant", A, "", "UAL"),
        (f"Username,Email,Airline,Admin\nduty,{A},,yes", "duty", "", "admin"),
    ],
)
def test_a_list_is_read_as_people_paste_it(text, username, name, access):
    [one] = invitations.invite(text)
    user = User.objects.get()
    found = {"admin"} if user.is_staff else {airline.code for airline in user.airlines.all()}
    assert (user.username, user.get_full_name(), found) == (username, name, set(access.split()))
    assert invitations.invitee(one.secret) == user


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (A, "Give an airline"),
        (f"{A}, UAK", "“UAK” is not a known airline"),
        (f"{A}, Untied", "“Untied” is not a known airline"),
        (f"{A}, UAL, Detla", "“Detla” is not a known airline"),
        (f"{A}, UAL / Detla", "“Detla” is not a known airline"),
        (f"{A}, Twin", "could be T1 or T2"),
        (f"{A}, UAL, France", "“France” is not a known airline"),
        (f"UAL, First, Porter, {A}", "in different places"),
        (f"{A}, UAL, admin", "not both"),
        (f"{A}, UAL\n{A}, admin", "not both"),
        (f"ANA, Last, {A}, UAL", "in different places"),
        (f"{A}; b@x.example; UAL", "several addresses"),
        ("a@x, UAL", "not a mail address"),
        ("UAL", "Say who this is"),
        ("UAL, DAL", "Say who this is"),
        ("desk, UAL\nDesk, DAL", "Line 1 has the same username"),
        (f"A\x1bB, {A}, UAL", "control character"),
        (f"{'n' * 200}, UAL", "at most 150"),
        (f"Mail,Airline,ICAO\n{A},Delta,UAL", "different airlines"),
        (f"Mail,Airline,Admin\n{A},UAL,perhaps", "yes or no"),
        ("Mail,Airline\nnobody,UAL", "not a mail address"),
    ],
)
def test_what_is_in_doubt_is_a_fault(text, fault):
    Airline.objects.bulk_create(
        [Airline(code="T1", name="Twin Air"), Airline(code="T2", name="Twin Airways")]
    )
    [found] = invitations.plan(text).faults
    assert fault in found.message


def test_faults_name_their_lines_and_nothing_is_lost_or_done(admin):
    text = f"{A}, Swiss\n\nb@x.example, QQQ\n<b>c</b>@, UAL"
    reply = pages(admin).post(INVITE, {"people": text})
    assert {fault.row for fault in reply.context["plan"].faults} == {3, 4}
    assert reply.context["form"]["people"].value() == text
    assert "<b>c" not in reply.text
    assert (User.objects.count(), Airline.objects.count()) == (1, 4)
    assert "Add QQQ as a new airline" in reply.text
    assert len(links(pages(admin), text.rpartition("\n")[0], add_airlines="on")) == 2
    assert Airline.objects.get(staff__username="b@x.example").code == "QQQ"
    assert Airline.objects.get(staff__username=A).name == "Swiss International Air Lines"
    for text, refusal in {"Name,Airline": "names nobody", f"{A}, UAL\n" * 501: "at most 500"}.items():
        assert refusal in pages(admin).post(INVITE, {"people": text}).text


def test_staff_get_the_flights_that_come_later_under_the_other_code():
    invited = invitations.invite(f"{A}, LX\nb@x.example, SWR\nc@x.example, Swiss")
    assert [one.airlines for one in invited] == [["LX"]] * 3
    scenario = scenario_from("callsign,aircraft_type,ready\nSWR1,A320,2026-03-02 06:00")
    assert api(invited[0].user).get(f"/api/v1/scenarios/{scenario.pk}/flights/").json()["count"] == 1


def test_reading_the_list_as_it_is_typed_invites_nobody(admin):
    reply = pages(admin).post(INVITE, {"people": f"{A}, UAL"}, headers={"HX-Request": "true"})
    assert "Ready to invite" in reply.text
    assert User.objects.count() == 1


def test_a_link_survives_being_opened_and_works_once(admin):
    [link] = links(pages(admin), f"{A}, UAL")
    assert link.split("/")[-2] not in str([*Invitation.objects.values(), *AuditEntry.objects.values()])
    assert [Client().get(link).status_code, Client().head(link).status_code] == [200, 200]
    assert "too common" in Client().post(link, dict.fromkeys(CHOSEN, "password")).text
    assert (client := Client()).post(link, CHOSEN, follow=True).context["user"].username == A
    assert client.get("/people/").status_code == 403
    assert Client().post(link, dict.fromkeys(CHOSEN, "another phrase")).status_code == 410
    assert Client().post("/login/", {"username": A.upper(), "password": "a longer phrase"}).status_code == 302


@pytest.mark.parametrize("end", ["time", "new link", "reset", "deactivation", "another address"])
def test_a_link_ends(admin, end):
    client = pages(admin)
    [link] = links(client, f"{A}, UAL")
    url = f"/people/users/{User.objects.get(username=A).pk}/"
    if end == "time":
        Invitation.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
        assert "Needs a new link" in client.get("/people/").text
    elif end == "new link":
        assert Client().get(client.post(url + "invite/").context["invited"][0].link).status_code == 200
    elif end == "reset":
        client.post(url, {"reset": ""})
    elif end == "deactivation":
        client.post(url, {"deactivate": ""})
        client.post(url, {"activate": ""})
    else:
        client.post(url, {"username": A, "email": "b@x.example"})
    assert Client().get(link).status_code == Client().post(link, CHOSEN).status_code == 410


def test_pasting_again_breaks_no_link_and_changes_nobodys_access(admin):
    client, text = pages(admin), f"{A}, UAL\nb@x.example, DAL"
    first = links(client, text)
    Client().post(first[0], CHOSEN)
    again = links(client, text)
    assert again[0] is None
    assert Client().post(first[1], CHOSEN).status_code == 302
    assert Client().get(again[1]).status_code == 410
    assert "already has a login, for UAL" in client.post(INVITE, {"people": f"{A}, DAL"}).text
    assert client.post(f"/people/users/{admin.pk}/invite/").status_code == 409


def test_links_are_mailed_only_if_mail_is_set_up(admin, settings, mailoutbox):
    links(pages(admin), f"{A}, UAL")
    assert not mailoutbox
    settings.MAIL_IS_SET_UP = True
    sent = links(pages(admin), "b@x.example, DAL\nc@x.example, admin\nno address, UAL")
    assert [(mail.to, re.findall(r"http\S+", mail.body)) for mail in mailoutbox] == [
        (["b@x.example"], sent[:1]),
        (["c@x.example"], sent[1:2]),
    ]


def test_a_failing_mail_server_loses_nothing(admin, settings, monkeypatch):
    def refuse_one(self, messages):
        if messages[0].to == [A]:
            raise smtplib.SMTPRecipientsRefused({})
        return 1

    settings.MAIL_IS_SET_UP, text = True, f"{A}, UAL\nb@x.example, DAL"
    monkeypatch.setattr(EmailBackend, "send_messages", refuse_one)
    assert [one.mailed for one in pages(admin).post(INVITE, {"people": text}).context["invited"]] == [
        False,
        True,
    ]
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings.EMAIL_BACKEND, settings.EMAIL_TIMEOUT = "django.core.mail.backends.smtp.EmailBackend", 0.1
        settings.EMAIL_HOST, settings.EMAIL_PORT = silent.getsockname()
        reply = pages(admin).post(INVITE, {"people": text})
    assert "did not take the mails" in reply.text
    assert [Client().get(one.link).status_code for one in reply.context["invited"]] == [200, 200]


def test_over_the_api_and_a_receipt_keeps_no_link(admin, settings, mailoutbox):
    settings.MAIL_IS_SET_UP, client, url = True, api(admin), "/api/v1/invitations/"
    refused = client.post(url, {"people": f"{A}, UAL\nb@x.example"})
    assert (refused.status_code, refused.json()["errors"][0]["row"]) == (400, 2)
    first, second = (
        client.post(url, {"people": f"{A}, UAL"}, headers={"Idempotency-Key": "k"}).json()["invited"][0]
        for _ in range(2)
    )
    assert (first["mailed"], second["link"], len(mailoutbox)) == (True, None, 1)
    assert first["link"].split("/")[-2] not in str(list(Receipt.objects.values()))
    assert client.get(f"/api/v1/users/{first['user']}/").json()["standing"] == "invited"
    assert Client().post(first["link"], CHOSEN).status_code == 302
    [user] = client.get("/api/v1/users/", {"airline": "ual"}).json()["results"]
    assert (user["username"], user["airlines"], user["standing"]) == (A, ["UAL"], "active")
