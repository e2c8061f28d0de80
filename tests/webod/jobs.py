"""Jobs, run in the test's own thread."""

from concurrent.futures import ThreadPoolExecutor

from webod.jobs.leases import claim
from webod.jobs.running import run_job


def run_now(key):
    """The test needs `django_db(transaction=True)`, since the reporter has a connection of its own."""
    if job := claim(key, "test"):
        run_job(job, lambda reporter: ThreadPoolExecutor(1))
