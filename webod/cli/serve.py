"""`webod serve`: the web application, with everything that it needs."""

import os
import re
from pathlib import Path

import click

from webod.installation import core_count, database_url, redis_url


def _choose_folder(context: click.Context, option: click.Parameter, folder: Path | None) -> None:
    if folder:
        os.environ["WEBOD_DATA"] = str(folder.absolute())


data_option = click.option(
    "--data",
    type=click.Path(file_okay=False, path_type=Path),
    callback=_choose_folder,
    expose_value=False,
    help="The data folder. Default: WEBOD_DATA, or webod in your user data folder.",
)


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(0, 65535), help="0 takes any free port.")
@data_option
@click.option(
    "--url", envvar="WEBOD_URL", help="The https:// address at which a proxy serves this. Default: WEBOD_URL."
)
@click.option(
    "--workers",
    default=1,
    show_default=True,
    type=click.IntRange(0, 1024),
    envvar="WEBOD_WORKERS",
    help="How many workers to start, among which the cores are shared. 0 leaves the jobs to `webod worker`.",
)
def serve(host: str, port: int, url: str | None, workers: int) -> None:
    """Start the web server, a worker and their queue. Ctrl-C stops them all.

    With DATABASE_URL it uses PostgreSQL, and with REDIS_URL that queue.
    """
    if not (workers or (database_url() and redis_url())):
        raise click.BadParameter("0 needs DATABASE_URL and REDIS_URL, or no job would run.", param_hint="--workers")
    if os.name != "posix":
        raise click.ClickException("`webod serve` needs Linux or macOS. On Windows, run it in WSL.")
    if url:
        if not re.fullmatch(r"https://[\w.-]+(:\d+)?/?", url):
            raise click.BadParameter("it must be like https://webod.example.org, without a path.", param_hint="--url")
        os.environ["WEBOD_URL"] = url
    from webod.processes.server import run_server

    run_server(host, port, workers, max(core_count() // max(workers, 1), 1))
