"""The queue. A message carries a job's key and nothing else."""

import dramatiq
from django.conf import settings
from django.db import close_old_connections
from dramatiq.brokers.redis import RedisBroker

from webod.jobs.models import Job

# No middleware, so no retries and no time limit: the job row records failures, and a limit cannot stop a kernel.
broker = RedisBroker(url=settings.QUEUE_URL, middleware=[])


@dramatiq.actor(broker=broker)
def take_job(job_key: int) -> None:
    from concurrent.futures import ThreadPoolExecutor

    from webod.jobs.leases import claim
    from webod.jobs.running import run_job

    close_old_connections()
    if job := claim(job_key, "worker"):
        run_job(job, lambda reporter: ThreadPoolExecutor(2))


def enqueue(job: Job) -> None:
    take_job.send(job.pk)
