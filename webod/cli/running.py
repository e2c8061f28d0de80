"""What the commands that compute share: threads that Ctrl-C can stop, and files written whole or not at all."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

import click

from orbitcore.earth.constants import DAY
from orbitcore.earth.time import format_utc
from orbitcore.formats.errors import InputError
from orbitcore.observations.tracklets import Tracklet
from webod.cli.link_display import Display
from webod.cli.link_input import failing_as
from webod.common.words import counted
from webod.installation import core_count
from webod.operations.saved_tables import use_saved

Result = TypeVar("Result")

_FARTHEST_EPOCH = 366 * DAY  # from the data: beyond it a mistyped year is likelier than a prediction
_INTERRUPTED = 130


def in_threads(work: Callable[[Executor], Result], display: Display) -> Result:
    use_saved()
    # Ctrl-C reaches only the main thread, and not inside a kernel or the compiler, so that thread only waits.
    with ThreadPoolExecutor(1) as driver, ThreadPoolExecutor(core_count()) as executor:
        try:
            with display.showing():
                return driver.submit(work, executor).result()
        except KeyboardInterrupt:
            display.say("Interrupted. Nothing was written.")
            sys.stderr.flush()
            os._exit(_INTERRUPTED)  # an orderly exit would wait for the threads
        except InputError as error:
            raise click.ClickException(str(error)) from None


def describe(tracklets: list[Tracklet], epoch: float | None) -> str:
    """How many there are, from where and when. Refuses an `--epoch` that is far from them."""
    start, end = min(tracklet.start for tracklet in tracklets), max(tracklet.end for tracklet in tracklets)
    span = " to ".join(text[:16] for text in format_utc([start, end]))
    if epoch is not None and not start - _FARTHEST_EPOCH <= epoch <= end + _FARTHEST_EPOCH:
        raise click.BadParameter(f"it is more than a year from the observations, {span}.", param_hint="--epoch")
    sites = counted(len({tracklet.station.name for tracklet in tracklets}), "station")
    return f"{counted(len(tracklets), 'tracklet')} from {sites}, {span} UTC"


def check_folder(out: Path, names: Iterable[str]) -> None:
    """Fail before the work, not after it."""
    with failing_as("write in", out):
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    for name in names:
        if (out / name).is_dir():
            raise click.ClickException(f"cannot write {click.format_filename(out / name)}: it is a folder")


def save(out: Path, texts: Mapping[str, str]) -> None:
    """The files take their places only when all are complete, so a full disk leaves the last run's as they were."""
    with failing_as("write in", out), tempfile.TemporaryDirectory(dir=out, prefix=".partial-") as staging:
        for name, text in texts.items():
            Path(staging, name).parent.mkdir(exist_ok=True)
            Path(staging, name).write_text(text, encoding="utf-8", newline="")
        for name in texts:
            Path(staging, name).replace(out / name)
