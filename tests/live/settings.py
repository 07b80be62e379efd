"""The site's settings, with passwords that are quick to check."""

from runwayseq_site.settings import *  # noqa: F403

PASSWORD_HASHERS = [f"django.contrib.auth.hashers.{name}PasswordHasher" for name in ("MD5", "PBKDF2")]
