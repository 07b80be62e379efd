import signal
import sys
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import BaseCommand, CommandError
from django.core.servers.basehttp import get_internal_wsgi_application
from waitress.server import create_server

from sequencing.core import limits
from sequencing.management.starting import migrate

# Well past the upload limit, so that the refusal comes from the site and names the limit.
LARGEST_BODY = 25 * limits.UPLOAD_BYTES


class Command(BaseCommand):
    help = "Migrate the database and serve the site. With no REDIS_URL, the server also solves."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)"
        )
        parser.add_argument("--port", type=int, default=8000, help="default: 8000")

    def handle(self, *_: Any, host: str, port: int, **options: Any) -> None:
        migrate()
        greeting = "" if User.objects.filter(is_staff=True).exists() else NO_ADMIN
        self.serve(host, port, greeting)

    def serve(self, host: str, port: int, greeting: str) -> None:
        if not 0 <= port <= 65535:
            raise CommandError("The port must be 0 to 65535.")
        shown = f"[{host}]" if ":" in host else host
        if host not in ("0.0.0.0", "::"):
            settings.ALLOWED_HOSTS.append(shown)
        proxy: dict[str, Any] = {}
        if settings.TRUSTED_PROXY:
            headers = "x-forwarded-for x-forwarded-proto x-forwarded-host"
            proxy = {"trusted_proxy": settings.TRUSTED_PROXY, "trusted_proxy_headers": headers}
        application = get_internal_wsgi_application()
        try:
            server: Any = create_server(
                application,
                host=host,
                port=port,
                threads=settings.SERVER_THREADS,
                connection_limit=500,
                asyncore_use_poll=True,
                max_request_body_size=LARGEST_BODY,
                ident="RunwaySeq",
                **proxy,
            )
        except (OSError, ValueError) as error:
            raise CommandError(f"Cannot listen on {shown}:{port}: {error}. Try another --port.") from None
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        self.stdout.write(
            f"RunwaySeq is at http://{shown}:{getattr(server, 'effective_port', port)}/\n{greeting}"
        )
        self.stdout.flush()
        server.run()


NO_ADMIN = "There is no admin yet. To create the first, run: runwayseq createsuperuser"
