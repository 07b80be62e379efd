"""Turning the environment's values into settings, with a clear error for one that is wrong."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured
from platformdirs import user_data_path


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


def database(url: str, folder: Path) -> dict[str, Any]:
    if url and url.partition(":")[0] not in ("postgres", "postgresql", "sqlite"):
        raise ImproperlyConfigured("DATABASE_URL must start with postgres://, postgresql:// or sqlite://")
    sqlite = {"ENGINE": "django.db.backends.sqlite3", "NAME": folder / "runwayseq.sqlite3"}
    config: dict[str, Any] = environ.Env.db_url_config(url) if url else sqlite
    options: dict[str, Any] = {"connect_timeout": 3, "tcp_user_timeout": 15_000, "keepalives_idle": 10}
    if config["ENGINE"] == sqlite["ENGINE"]:
        # Without IMMEDIATE, a transaction that reads and then writes fails as locked instead of waiting.
        options = {"transaction_mode": "IMMEDIATE", "timeout": 30, "init_command": "PRAGMA journal_mode=WAL"}
    return config | {
        "OPTIONS": options | config.get("OPTIONS", {}),
        "CONN_MAX_AGE": 60,
        "CONN_HEALTH_CHECKS": True,
    }


def redis_url(url: str) -> str:
    if url and url.partition(":")[0] not in ("redis", "rediss"):
        raise ImproperlyConfigured("REDIS_URL must start with redis:// or rediss://")
    return url


def mail(url: str) -> dict[str, Any]:
    if not url:
        return {}
    if url.partition(":")[0] not in environ.Env.EMAIL_SCHEMES:
        raise ImproperlyConfigured("EMAIL_URL must start with smtp://, smtp+tls:// or smtp+ssl://")
    config = environ.Env.email_url_config(url)
    usual_port = 465 if config.get("EMAIL_USE_SSL") else 587 if config.get("EMAIL_USE_TLS") else 25
    return config | {"EMAIL_PORT": config["EMAIL_PORT"] or usual_port}
