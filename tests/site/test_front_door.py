"""What a request meets before its view: probes, proxies, the lockout, the rate and the Idempotency-Key."""

from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.db import connection
from django.db.models import F
from django.db.models.functions import Now
from django.test import Client, RequestFactory
from prometheus_client.parser import text_string_to_metric_families

from runwayseq_site import environment
from sequencing.api.base import View
from sequencing.models import Run
from sequencing.models.runs import LANES
from sequencing.queues import health
from sequencing.services import runs
from sequencing.web import bridge
from sequencing.web.proxies import Proxies
from tests.support import api, solved


def test_probes_answer_to_any_address_and_without_https(db, settings, django_assert_num_queries):
    settings.SECURE_SSL_REDIRECT = True
    probe = Client(headers={"host": "10.1.2.3:8000"})
    with django_assert_num_queries(0):
        assert probe.get("/livez").status_code == 200
    assert probe.get("/healthz").json() == {"ok": False, "database": True, "broker": None, "worker": False}
    for lane in LANES:
        assert probe.get("/healthz").status_code == 503
        health.sign_in(lane)
    assert [probe.get(path).status_code for path in ("/healthz", "/metrics", "/login/")] == [200, 401, 400]
    assert probe.post("/healthz").status_code == 405


def test_metrics_are_for_an_admins_token(admin, ual, small):
    def read():
        text = api(admin, read_only=True).get("/metrics").text
        samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]
        assert "UAL" not in text
        return {
            (sample.name.removeprefix("runwayseq_"), *sample.labels.values()): sample.value
            for sample in samples
        }

    assert [api(user).get("/metrics").status_code for user in (None, ual)] == [401, 403]
    assert api(None).get("/metrics", headers={"Authorization": "Bearer wrong"}).status_code == 401
    for seconds, status in ((1, "optimal"), (2, "optimal"), (3, "optimal"), (9, "feasible")):
        Run.objects.filter(pk=solved(small).pk).update(seconds=seconds, status=status)
    Run.objects.filter(pk=solved(small).pk).update(finished_at=Now() - timedelta(hours=2))
    Run.objects.filter(pk=runs.request_run(small, None).pk).update(created_at=Now() - timedelta(seconds=500))
    runs.request_run(small, None)
    before, counted = read(), ("requests_total", "GET", "200", "api:priorities-detail")
    api(ual).get(f"/api/v1/scenarios/{small.pk}/priorities/UAL/")
    found = read()
    assert found[counted] == before.get(counted, 0) + 1
    assert (found["queue_depth", "solves"], found["queue_depth", "previews"]) == (2, 0)
    assert 500 <= found["queue_age_seconds", "solves"] < 600
    assert (found["solve_seconds", "run", "1"], found["proven_ratio", "run"]) == (9, 0.75)
    assert found["runs_last_hour", "run", "done"] == 4


@pytest.mark.parametrize(
    ("trusted", "peer", "chain", "client"),
    [
        ("10.0.0.1", "10.0.0.1", "192.0.2.1", "192.0.2.1"),
        ("10.0.0.0/8", "10.9.9.9", "192.0.2.66, 192.0.2.1", "192.0.2.1"),
        ("10.0.0.0/8, 172.16.0.1", "10.9.9.9", "192.0.2.66, 192.0.2.1:4711, 172.16.0.1", "192.0.2.1"),
        ("10.0.0.0/8", "::ffff:10.0.0.1", "[2001:db8::1]:4711", "2001:db8::1"),
        ("fd00::/8", "fd00::1", "2001:db8::1, fd00::2", "2001:db8::1"),
        ("*", "10.0.0.1", "192.0.2.66, 192.0.2.1", "192.0.2.1"),
        ("*,172.16.0.0/12", "10.0.0.1", "192.0.2.1, 172.16.0.1", "192.0.2.1"),
        ("10.0.0.0/8", "10.0.0.1", "192.0.2.66, unknown", "10.0.0.1"),
        ("10.0.0.0/8", "192.0.2.1", "10.0.0.1", None),
    ],
)
def test_the_client_is_the_first_hop_that_is_not_trusted(settings, trusted, peer, chain, client):
    settings.TRUSTED_PROXIES = environment.proxies(trusted)
    headers = {"X-Forwarded-For": chain, "X-Forwarded-Proto": "https", "X-Forwarded-Host": "localhost"}
    request = Proxies(lambda request: request)(RequestFactory().get("/", headers=headers, REMOTE_ADDR=peer))
    expected = (client, "https://localhost/") if client else (peer, "http://testserver/")
    assert (request.META["REMOTE_ADDR"], request.build_absolute_uri()) == expected


def test_the_scheme_is_the_one_that_the_outermost_trusted_proxy_met(settings):
    settings.TRUSTED_PROXIES = ["10.0.0.0/8"]
    headers = {"X-Forwarded-For": "192.0.2.1, 10.0.0.2", "X-Forwarded-Proto": "http, https, http"}
    request = RequestFactory().get("/", headers=headers, REMOTE_ADDR="10.0.0.1")
    assert Proxies(lambda request: request)(request).is_secure()


def test_a_header_with_underscores_cannot_pose_as_a_proxys():
    headers = [(b"x-forwarded-for", b"192.0.2.1"), (b"x_forwarded_for", b"192.0.2.66")]
    scope = {"method": "GET", "raw_path": b"/", "query_string": b"", "http_version": "1.1", "scheme": "http"}
    environ = bridge.environ_of(scope | {"server": ("::1", 80), "client": None, "headers": headers})
    assert environ["HTTP_X_FORWARDED_FOR"] == "192.0.2.1"


def test_a_try_during_a_lockout_does_not_lengthen_it(ual):
    def log_in(password, minutes_later=0):
        AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=minutes_later))
        return Client().post("/login/", {"username": "ual", "password": password}).status_code

    assert [log_in("wrong") for _ in range(5)][-1] == 429
    assert [log_in("wrong", 7), log_in("correct horse", 7), log_in("correct horse", 2)] == [429, 429, 302]


def test_a_rate_of_0_allows_none(admin, ual, small, settings):
    settings.RATE_LIMITS = {"solves": 0, "previews": 0}
    for user, path in ((admin, "runs/"), (ual, "priorities/UAL/preview/")):
        reply = api(user).post(f"/api/v1/scenarios/{small.pk}/{path}", {"flights": []})
        assert (reply.status_code, "A_MINUTE is 0" in reply.json()["detail"]) == (429, True)
    assert not Run.objects.exists()


def test_slow_work_comes_before_the_transaction_of_an_idempotency_key(admin, small, monkeypatch):
    depths = []
    monkeypatch.setattr(View, "before_transaction", lambda _: depths.append(len(connection.atomic_blocks)))
    reply = api(admin).post(f"/api/v1/scenarios/{small.pk}/runs/", headers={"Idempotency-Key": "k"})
    assert (reply.status_code, depths) == (202, [len(connection.atomic_blocks)])
