from getpass import getuser
from typing import Any

from django.contrib.auth.management.commands import changepassword
from django.contrib.auth.models import User

from sequencing.management.starting import migrate
from sequencing.services import accounts


class Command(changepassword.Command):
    help = "Give a user a new password. As with a reset on the site, their tokens are revoked."
    requires_migrations_checks = False

    def handle(self, *args: Any, **options: Any) -> str | None:
        migrate()
        reply = super().handle(*args, **options)
        accounts.after_reset(User.objects.get(username=options["username"] or getuser()))
        return reply
