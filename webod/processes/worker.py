"""The worker: it runs one job at a time, and sees that none is forgotten."""

import logging
import os
import signal
import threading

import django
from dramatiq import Worker

from orbitcore.pipeline.progress import Progress

log = logging.getLogger("webod.worker")

_REMINDER_S = 2


def main() -> None:
    django.setup()
    from webod.jobs import leases
    from webod.jobs.actors import broker, enqueue
    from webod.jobs.models import Job

    stop = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stop.set())
    threading.Thread(target=_compile_kernels, daemon=True).start()
    Worker(broker, worker_threads=1).start()

    while not stop.is_set():
        # The queue forgets everything when it restarts. A message too many is harmless, since a job is claimed once.
        for job in leases.lapsed():
            leases.take_back(job)
        for job in Job.objects.due():
            enqueue(job)
        stop.wait(_REMINDER_S)

    for job in Job.objects.filter(status="running"):
        leases.release(job, "Its worker was stopped.")
    os._exit(0)  # a kernel cannot be interrupted, and an unfinished batch has stored nothing


def _compile_kernels() -> None:
    """Start before anyone has signed in, so that the first job waits as little as possible."""
    from orbitcore.pipeline.warmup import warm_up

    compiled = threading.Event()

    def report(progress: Progress) -> None:
        if progress.stage == "compile" and not compiled.is_set():
            compiled.set()
            log.info("Compiling the numerical kernels, once for this installation. The pages work meanwhile.")

    warm_up(report)
    if compiled.is_set():
        log.info("The kernels are compiled.")


if __name__ == "__main__":
    main()
