"""Turning the environment's values into settings, with a clear error for one that is wrong."""

import logging
import os
import re
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ipaddress import ip_network
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured
from platformdirs import user_data_path

SQLITE = "django.db.backends.sqlite3"


def data_folder(given: str) -> Path:
    folder = Path(given).expanduser().resolve() if given else user_data_path("runwayseq", appauthor=False)
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"RUNWAYSEQ_DATA_DIR: cannot create {folder}: {error.strerror}") from None
    return folder


def stored_secret(folder: Path) -> str:
    """Made once. It is linked into place whole, so processes that start together agree on it."""
    path = folder / "secret-key"
    try:
        if not path.exists():
            with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
                draft.write(secrets.token_urlsafe(50))
                draft.flush()
                os.link(draft.name, path)
        return path.read_text().strip()
    except OSError as error:
        raise ImproperlyConfigured(
            f"Cannot keep {path}: {error.strerror}. Set RUNWAYSEQ_SECRET_KEY."
        ) from None


def number(name: str, default: int, least: int = 0, most: int = 10**12) -> int:
    with suppress(ValueError):
        if least <= (value := int(os.environ.get(name) or default)) <= most:
            return value
    raise ImproperlyConfigured(f"{name} must be a whole number from {least} to {most:,}.")


def log_level(given: str) -> str:
    level = given.upper() or "INFO"
    if level not in logging.getLevelNamesMapping():
        raise ImproperlyConfigured("RUNWAYSEQ_LOG_LEVEL must be DEBUG, INFO, WARNING or ERROR.")
    return level


def proxies(given: str) -> list[str]:
    try:
        parts = given.replace(",", " ").split()
        return [part if part == "*" else str(ip_network(part.strip("[]"), strict=False)) for part in parts]
    except ValueError:
        raise ImproperlyConfigured(
            "RUNWAYSEQ_TRUSTED_PROXY must be *, or addresses and ranges (10.0.0.0/8) with commas between."
        ) from None


@contextmanager
def _reading(name: str, url: str, *schemes: str) -> Iterator[str]:
    """Gives the URL with its password escaped. A parser's own error would quote part of that password."""
    scheme, _, rest = url.partition("://")
    if scheme not in schemes:
        raise ImproperlyConfigured(
            f"{name} must start with {' or '.join(f'{one}://' for one in schemes[:3])}"
        )
    # The password ends at the last @, unless that is in an option after the path.
    options = re.search(r"/[^/?@]*\?\w+=.*", rest)
    login, at, _ = rest[: options.start() if options else None].rpartition("@")
    user, colon, password = login.partition(":")
    if at and colon and "/" not in user:
        password = re.sub(r"[/?#@\[\]]", lambda found: quote(found[0], safe=""), password)
        url = f"{scheme}://{user}:{password}{rest[len(login) :]}"
    try:
        yield url
    except ValueError:
        raise ImproperlyConfigured(
            f"{name} cannot be read. Its form is {scheme}://USER:PASSWORD@HOST:PORT/DATABASE."
        ) from None


def database(url: str, folder: Path) -> dict[str, Any]:
    config: dict[str, Any] = {"ENGINE": SQLITE, "NAME": folder / "runwayseq.sqlite3"}
    if url:
        with _reading("DATABASE_URL", url, "postgres", "postgresql", "sqlite") as escaped:
            config = environ.Env.db_url_config(escaped)
    options: dict[str, Any]
    if config["ENGINE"] == SQLITE:
        # Without IMMEDIATE, a transaction that reads and then writes fails as locked instead of waiting.
        options = {"transaction_mode": "IMMEDIATE", "timeout": 30, "init_command": "PRAGMA journal_mode=WAL"}
    else:
        options = {"connect_timeout": 3, "tcp_user_timeout": 15_000, "keepalives_idle": 10}
        # Behind PgBouncer, a cursor's next rows would be asked of another session.
        config |= {"ENGINE": "runwayseq_site.postgresql", "DISABLE_SERVER_SIDE_CURSORS": True}
    return config | {
        "OPTIONS": options | config.get("OPTIONS", {}),
        "CONN_MAX_AGE": 600,
        "CONN_HEALTH_CHECKS": True,
    }


def redis_url(url: str) -> str:
    if not url:
        return ""
    with _reading("REDIS_URL", url, "redis", "rediss") as escaped:
        parts = urlsplit(escaped)
        if parts.port == 0 or not re.fullmatch(r"/?\d*", parts.path):
            raise ValueError
    if parts.scheme == "redis":
        return escaped
    # Left to itself, Celery accepts any certificate.
    given = dict(parse_qsl(parts.query))
    unchecked = given.get("ssl_cert_reqs", "").lower() in ("none", "cert_none")
    checks = {"ssl_cert_reqs": "required", "ssl_check_hostname": "false" if unchecked else "true"} | given
    # Celery also takes CERT_REQUIRED and the like, which redis-py does not.
    checks["ssl_cert_reqs"] = checks["ssl_cert_reqs"].lower().removeprefix("cert_")
    return parts._replace(query=urlencode(checks)).geturl()


def mail(url: str) -> dict[str, Any]:
    if not url:
        return {}
    with _reading("EMAIL_URL", url, "smtp", "smtp+tls", "smtp+ssl", *environ.Env.EMAIL_SCHEMES) as escaped:
        config = environ.Env.email_url_config(escaped)
    usual_port = 465 if config.get("EMAIL_USE_SSL") else 587 if config.get("EMAIL_USE_TLS") else 25
    return config | {"EMAIL_PORT": config["EMAIL_PORT"] or usual_port}
