from typing import Any

from django.core.management.commands import flush
from django.db import connections, transaction

from sequencing.models.audit import TABLE, set_sealed


class Command(flush.Command):
    """Django's command, which empties the whole database. The audit trail's triggers would stop it."""

    def handle(self, **options: Any) -> None:
        connection = connections[options["database"]]
        if TABLE not in connection.introspection.table_names():
            super().handle(**options)
            return
        # Asked here, so that no lock is held while the question waits.
        if options["interactive"] and input("This destroys all data. Type 'yes' to go on: ") != "yes":
            self.stdout.write("Flush cancelled.")
            return
        with transaction.atomic(connection.alias):
            set_sealed(connection, False)
            super().handle(**options | {"interactive": False})
            set_sealed(connection, True)
