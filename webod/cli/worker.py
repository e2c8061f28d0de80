"""`webod worker`: one more machine for the jobs."""

import click

from webod.installation import core_count, database_url, redis_url


@click.command()
@click.option(
    "--threads",
    type=click.IntRange(1, 1024),
    envvar="WEBOD_THREADS",
    help="How many pieces to work on at once. Default: WEBOD_THREADS, or one a core.",
)
@click.option("--check", is_flag=True, help="Only say, by the exit status, whether a worker of this machine is alive.")
def worker(threads: int | None, check: bool) -> None:
    """Work on the jobs of the installation at DATABASE_URL and REDIS_URL. Ctrl-C hands them back."""
    if not (database_url() and redis_url()):
        raise click.ClickException(
            "Set DATABASE_URL and REDIS_URL as for `webod serve`. Without them, that command runs its own worker."
        )
    from webod.processes.worker import check_worker, run_lone_worker

    if check:
        check_worker()
    else:
        run_lone_worker(threads or core_count())
