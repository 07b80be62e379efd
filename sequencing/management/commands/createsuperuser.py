from typing import Any

from django.contrib.auth.management.commands import createsuperuser
from django.contrib.auth.models import User

from sequencing.management.starting import migrate
from sequencing.services import accounts, audit


class Command(createsuperuser.Command):
    help = "Create an airport admin. On a new installation, this also creates the database."
    requires_migrations_checks = False

    def handle(self, *args: Any, **options: Any) -> None:
        migrate()
        known = list(User.objects.values_list("pk", flat=True))
        super().handle(*args, **options)
        for user in User.objects.filter(is_superuser=True).exclude(pk__in=known):
            audit.record("user.added", subject=user.username, after=accounts.facts_of(user))
