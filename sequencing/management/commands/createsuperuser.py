from typing import Any

from django.contrib.auth.management.commands import createsuperuser

from sequencing.management.starting import migrate


class Command(createsuperuser.Command):
    help = "Create an airport admin. On a new installation, this also creates the database."
    requires_migrations_checks = False

    def handle(self, *args: Any, **options: Any) -> None:
        migrate()
        super().handle(*args, **options)
