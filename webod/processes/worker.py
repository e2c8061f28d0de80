"""The worker's process, under `webod worker` or under the supervisor."""

import socket
import sys

import click
from redis import RedisError

from webod.installation import tune_process
from webod.processes.starting import prepare_database, set_up_django, wait_for_queue


def run_worker(threads: int) -> None:
    """Once Django is set up and the database is prepared."""
    from webod.processes.working import Worker

    Worker(threads).run()


def run_lone_worker(threads: int) -> None:
    set_up_django()
    prepare_database()
    wait_for_queue()
    run_worker(threads)


def check_worker() -> None:
    set_up_django()
    from webod.cluster import roster

    try:
        hosts = {each.host for each in roster.workers()}
    except RedisError as error:
        raise click.ClickException(f"The queue does not answer: {error}") from error
    if socket.gethostname() not in hosts:
        raise click.ClickException("No worker of this machine is alive.")


if __name__ == "__main__":
    tune_process()
    set_up_django()
    run_worker(int(sys.argv[1]))
