"""What an operator types into the environment is either understood, or refused by name."""

import subprocess
from pathlib import Path

import pytest
from django.core.exceptions import ImproperlyConfigured
from kombu import Connection
from redis.connection import parse_url

from benchmarks.processes import COMMAND, ROOT, Site
from runwayseq_site import environment

PASSWORDS = ["se/cret", "12/34", "/", "a#b", "a?b", "a@b", "a:b", "[a]", "a+b=", "a/b?c#d@e"]


@pytest.mark.parametrize(("typed", "meant"), [*zip(PASSWORDS, PASSWORDS, strict=True), ("a%2Fb%25", "a/b%")])
def test_any_character_may_be_in_a_password(typed, meant):
    config = environment.database(f"postgres://me:{typed}@db:6432/site?application_name=a@b", Path())
    assert [config[key] for key in ("USER", "PASSWORD", "HOST", "PORT", "NAME")] == [
        "me",
        meant,
        "db",
        6432,
        "site",
    ]
    assert config["OPTIONS"]["application_name"] == "a@b"
    url = environment.redis_url(f"redis://:{typed}@cache:7000/2")
    assert parse_url(url) == {"password": meant, "host": "cache", "port": 7000, "db": 2}
    assert (Connection(url).password, Connection(url).hostname) == (meant, "cache")
    mail = environment.mail(f"smtp+tls://me@site.example:{typed}@mail")
    assert [mail[f"EMAIL_{key}"] for key in ("HOST_USER", "HOST_PASSWORD", "HOST", "PORT")] == [
        "me@site.example",
        meant,
        "mail",
        587,
    ]


@pytest.mark.parametrize(
    ("url", "host", "name"),
    [
        ("postgres://me@db:5432/site", "db", "site"),
        ("postgres://db:5432/site?user=me@there", "db", "site"),
        ("postgres://me:pw@[::1]:5432/site", "::1", "site"),
        ("postgres://me:pw@one:5432,two:5432/site", "one,two", "site"),
        ("postgres://me:pw@//run/postgresql/site", "/run/postgresql", "site"),
        ("sqlite:////data/a:b@c.db", "", "/data/a:b@c.db"),
    ],
)
def test_the_other_forms_of_a_database_url(url, host, name):
    config = environment.database(url, Path())
    assert (config["HOST"], config["NAME"]) == (host, name)


@pytest.mark.parametrize(
    "url", ["redis://:secret@host:port/0", "redis://me:secret/0", "redis://h/secret", "secret"]
)
def test_a_url_that_cannot_be_read_is_not_shown(url):
    with pytest.raises(ImproperlyConfigured, match="REDIS_URL") as refusal:
        environment.redis_url(url)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "postgres://me:secret/site"),
        ("RUNWAYSEQ_SOLVES_A_MINUTE", "-1"),
        ("RUNWAYSEQ_KEEP_RUNS_DAYS", "a month"),
        ("RUNWAYSEQ_TRUSTED_PROXY", "10.0.0.0/33"),
        ("RUNWAYSEQ_LOG_LEVEL", "loud"),
    ],
)
def test_a_wrong_setting_gets_one_line_that_names_it(name, value, tmp_path):
    env = Site(tmp_path, **{name: value}).env
    done = subprocess.run([*COMMAND, "serve"], env=env, cwd=ROOT, capture_output=True, text=True, timeout=60)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, name in line, "secret" in line) == (2, True, False)
