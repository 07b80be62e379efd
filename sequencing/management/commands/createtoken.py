from argparse import ArgumentParser
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.core.management import BaseCommand, CommandError
from django.utils import timezone

from sequencing.core.errors import Refused
from sequencing.management.starting import migrate
from sequencing.models.accounts import MOST_TOKEN_DAYS
from sequencing.services import tokens


class Command(BaseCommand):
    help = "Print a new API token for a user. It cannot be shown again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--name", default="From the command line", help="what the token is for")
        parser.add_argument("--read-only", action="store_true")
        parser.add_argument("--days", type=int, help="let it expire after this many days")

    def handle(
        self, *_: Any, username: str, name: str, read_only: bool, days: int | None, **options: Any
    ) -> None:
        if days is not None and not 1 <= days <= MOST_TOKEN_DAYS:
            raise CommandError(f"--days must be 1 to {MOST_TOKEN_DAYS}.")
        migrate()
        user = User.objects.filter(username=username, is_active=True).first()
        if user is None:
            raise CommandError(f"There is no active user named {username!r}.")
        expiry = timezone.now() + timedelta(days) if days else None
        try:
            self.stdout.write(tokens.create(user, name[:100], read_only, expiry))
        except Refused as refusal:
            raise CommandError(refusal.message) from None
        if not days and (longest := tokens.longest_days()):
            self.stderr.write(f"It expires in {longest:,} days, the longest that the airport allows.")
