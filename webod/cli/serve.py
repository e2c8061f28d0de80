"""`webod serve`: the web application, with everything that it needs."""

import os
from pathlib import Path

import click


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(0, 65535), help="0 takes any free port.")
@click.option(
    "--data",
    type=click.Path(file_okay=False, path_type=Path),
    help="The data folder. Default: WEBOD_DATA, or webod in your user data folder.",
)
def serve(host: str, port: int, data: Path | None) -> None:
    """Start the web server, the worker and their queue. Ctrl-C stops them all."""
    if os.name != "posix":
        raise click.ClickException("`webod serve` needs Linux or macOS. On Windows, run it in WSL.")
    from webod.processes.server import run_server

    if data:
        os.environ["WEBOD_DATA"] = str(data.absolute())
    run_server(host, port)
