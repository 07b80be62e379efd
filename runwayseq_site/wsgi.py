"""The WSGI application. Loading it starts the sweeper and, where there is no Redis, the worker."""

import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "runwayseq_site.settings")
application = get_wsgi_application()

from sequencing.jobs import background  # noqa: E402

background.start_in_server()
