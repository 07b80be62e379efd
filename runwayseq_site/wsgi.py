"""The WSGI application. Loading it starts the sweeper and, where there is no Redis, the workers."""

import os
from typing import Any

from django.core.wsgi import get_wsgi_application

from sequencing.core.admission import admitted

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "runwayseq_site.settings")
_site = get_wsgi_application()

from sequencing.jobs import background  # noqa: E402

background.start_in_server()


def application(environ: dict[str, Any], start_response: Any) -> Any:
    with admitted():
        return _site(environ, start_response)
