"""What `webod serve` does: take the data folder and the port, migrate, then supervise its processes."""

import fcntl
import os
import signal
import socket
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TextIO

import click
from django.db import connection

from webod.installation import SERVER_LOCK, data_folder, database_url, https_url, redis_url
from webod.processes.queue_server import queue_command
from webod.processes.starting import prepare_database, set_up_django, wait_for_queue
from webod.processes.supervisor import Child, KeepsFailingError

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def run_server(host: str, port: int, workers: int, threads_each: int) -> None:
    for number in _STOP_SIGNALS:
        signal.signal(number, _interrupt)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        if not database_url():
            stack.enter_context(_lock_data_folder())
        listener = stack.enter_context(_listen(host, port))
        os.environ["WEBOD_ALLOWED_HOSTS"] = f"{os.environ.get('WEBOD_ALLOWED_HOSTS', '')},{_url_host(host)}"
        children: list[Child] = []

        def start(name: str, command: list[str], *descriptors: int) -> None:
            children.append(Child(name, command, descriptors))
            stack.callback(children[-1].stop)

        try:
            queue_socket = None
            if not redis_url():
                # A socket's path must be under 108 bytes, which neither the data folder nor TMPDIR can promise.
                queue_socket = Path(stack.enter_context(TemporaryDirectory(prefix="webod-", dir="/tmp")), "valkey.sock")
                os.environ["REDIS_URL"] = f"unix://{queue_socket}"
                start("queue", queue_command(queue_socket))
            gate, latch = (stack.enter_context(os.fdopen(end, mode)) for end, mode in zip(os.pipe(), "rw", strict=True))
            inherited = listener.fileno(), gate.fileno()
            start("web server", [*_python_command("web"), *map(str, inherited)], *inherited)
            set_up_django()
            prepare_database()
            while queue_socket and not queue_socket.exists():
                children[0].keep_alive()
                time.sleep(0.05)
            wait_for_queue()
            latch.close()
            for _ in range(workers):
                start("worker", [*_python_command("worker"), str(threads_each)])
            _greet(f"http://{_url_host(host)}:{listener.getsockname()[1]}")
            connection.close()
            while True:
                time.sleep(0.5)
                for child in children:
                    child.keep_alive()
        except KeepsFailingError as error:
            raise click.ClickException(str(error)) from error


def _interrupt(*_: object) -> None:
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)  # a second Ctrl-C must not cut the clean-up short
    raise KeyboardInterrupt


def _lock_data_folder() -> TextIO:
    try:
        lock = (data_folder() / SERVER_LOCK).open("w")
    except OSError as error:
        raise click.ClickException(f"Cannot write to {error.filename}: {error.strerror}. Try --data.") from error
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError as error:
        raise click.ClickException(f"Another `webod serve` is using {data_folder()}.") from error
    return lock


def _listen(host: str, port: int) -> socket.socket:
    """The supervisor holds the port, so that requests wait while the web server starts or restarts."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise click.ClickException(f"Cannot listen on {host}:{port}: {cause}. Try another --port or --host.") from error


def _url_host(host: str) -> str:
    if host in ("0.0.0.0", "::"):
        return "localhost"
    return f"[{host}]" if ":" in host else host


def _python_command(module: str) -> list[str]:
    return [sys.executable, "-P", "-m", f"webod.processes.{module}"]  # -P: import nothing from the current folder


def _greet(address: str) -> None:
    from webod.teams.first_account import first_account_path

    path, place = first_account_path(), "PostgreSQL" if database_url() else data_folder()
    click.echo(f"WebOD is at {address}/ with its data in {place}. Ctrl-C stops it.")
    if https_url():
        address = https_url()
        click.echo(f"It answers only through its proxy, at {address}/.")
    if path:
        click.echo(f"\nOpen this link to create the first account. It works once.\n\n    {address}{path}\n")
