from typing import Any

from django.core.management.commands import migrate

from sequencing.management.starting import migrating_alone


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        with migrating_alone():
            super().handle(*args, **options)
