"""How soon a fault is noticed. All of it follows from how long a worker may be silent."""

from datetime import timedelta

from django.conf import settings

SILENT_AFTER = timedelta(seconds=settings.WORKER_SILENCE_SECONDS)
GRACE = 0.15 * SILENT_AFTER
SEND_AGAIN_AFTER = 0.8 * SILENT_AFTER
ALIVE_FOR = 0.7 * SILENT_AFTER
SIGN_EVERY = 0.2 * SILENT_AFTER
SWEEP_EVERY = min(0.1 * SILENT_AFTER, timedelta(seconds=1))
