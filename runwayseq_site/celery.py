"""The Celery app. Redis only carries ids (see sequencing/jobs), so nothing here has to be durable."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "runwayseq_site.settings")

from django.conf import settings

app = Celery("runwayseq", broker=settings.REDIS_URL or "memory://", include=["sequencing.jobs.tasks"])
app.conf.update(
    # Else Celery closes the database's connection round each task. The tasks close it when it is old.
    CELERY_DB_REUSE_MAX=1_000_000,
    task_ignore_result=True,
    worker_prefetch_multiplier=1,
    worker_hijack_root_logger=False,
    worker_redirect_stdouts=False,
    worker_enable_remote_control=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_channel_error_retry=True,
    broker_transport_options={"socket_timeout": 10, "socket_connect_timeout": 3, "socket_keepalive": True},
)
app.set_default()
