"""The queue. A message carries a job's key and nothing else."""

import dramatiq
from django.conf import settings
from django.db import close_old_connections
from dramatiq.brokers.redis import RedisBroker

from webod.jobs.linking import run_job
from webod.jobs.models import Job

# No middleware, so no retries and no time limit: the job row records failures, and a limit cannot stop a kernel.
broker = RedisBroker(url=settings.QUEUE_URL, middleware=[])


@dramatiq.actor(broker=broker)
def link_uploads(job_key: int) -> None:
    close_old_connections()
    if job := Job.objects.claim(job_key):
        run_job(job)


def enqueue(job: Job) -> None:
    link_uploads.send(job.pk)
