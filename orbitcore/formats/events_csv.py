"""events.csv: a row a break-up."""

from typing import TextIO

from orbitcore.formats.table import write_table


def write_events(stream: TextIO) -> None:
    """The header alone: the pipeline does not detect break-ups."""
    write_table(stream, ("event", "time_utc", "parent", "fragments", "tracklets"), [])
