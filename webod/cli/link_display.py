"""What `webod link` shows: a live bar on a terminal, plain lines in a log, and a closing summary."""

import math
import threading
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console
from rich.table import Column

from orbitcore.catalog.events import Event
from orbitcore.catalog.objects import Catalog, object_name
from orbitcore.dynamics.elements import orbit_class
from orbitcore.earth.time import format_utc
from orbitcore.pipeline.progress import Progress
from webod.common.words import counted

_COMPILING = "Compiling the numerical kernels. This takes a minute or so, and happens once per installation."


class Display:
    """Writes to standard error, from any thread."""

    def __init__(self) -> None:
        # No markup: labels and file names are the user's text.
        self._console = Console(stderr=True, markup=False, emoji=False, highlight=False)
        self._live = self._console.is_interactive
        self._bar = bars.Progress(
            bars.SpinnerColumn(),
            bars.BarColumn(bar_width=20),
            bars.TaskProgressColumn(),
            bars.TimeElapsedColumn(),
            bars.TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)),
            console=self._console,
            transient=True,
            expand=True,
        )
        self._task = self._bar.add_task("", total=None)
        self._said: set[str] = set()
        self._lock = threading.Lock()
        self._began = time.monotonic()
        self._counts = ""
        self._alarms: set[int] = set()

    @contextmanager
    def showing(self) -> Iterator[None]:
        """Draw the bar, and turn Python's warnings into plain lines."""
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: self._say_once(f"Warning: {message}", "yellow")
            if self._live:
                with self._bar:
                    yield
            else:
                yield

    def say(self, text: str, style: str | None = None) -> None:
        self._console.print(text, style=style, soft_wrap=True)

    def _say_once(self, text: str, style: str | None = None) -> None:
        with self._lock:
            if text not in self._said:
                self._said.add(text)
                self.say(text, style)

    def doing(self, activity: str) -> None:
        self._bar.update(self._task, description=self._counts + activity)

    def report(self, progress: Progress) -> None:
        if progress.stage == "compile":
            self._say_once(_COMPILING)
        self.doing(f"{progress.stage}: {progress.detail}")

    def advance(self, catalog: Catalog, total: int, reached: float) -> None:
        """A batch is done, and with it the tracklets up to the time `reached`."""
        orbits = counted(sum(item.status != "candidate" for item in catalog.objects.values()), "orbit")
        self._counts = f"{orbits}, "
        self._bar.update(self._task, completed=len(catalog.tracklets), total=total)
        if not self._live:
            done = f"{len(catalog.tracklets):,} of {counted(total, 'tracklet')}"
            self.say(f"{self.seconds:5.0f} s  up to {format_utc(reached)[0][:16]}  {done}, {orbits}")
        for number in sorted(catalog.events.keys() - self._alarms):
            self.say(f"Break-up {number}: {_described(catalog.events[number])}.", "bold red")
        self._alarms.update(catalog.events)

    def step(self, done: int, total: int, text: str) -> None:
        """For other work than linking files."""
        self._counts = f"{text}; "
        self._bar.update(self._task, completed=done, total=total, description=text)
        if not self._live:
            self.say(f"{self.seconds:5.0f} s  {text}")

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began


def _described(event: Event) -> str:
    parent = event.parent
    name = (parent.catalog_number or object_name(parent.number or 0)) if parent else "unknown"
    time = f"{format_utc(event.origin.time)[0][:19]} UTC ± {math.ceil(math.sqrt(event.origin.covariance[3, 3])):,} s"
    fragments = counted(len(event.fragments), "fragment")
    return f"{time}, parent {name}; {counted(len(event.tracklets), 'tracklet')}, {fragments} with an orbit"


def summary(catalog: Catalog) -> list[str]:
    """Candidates are counted apart: they are not safe to publish."""
    published = [item for item in catalog.objects.values() if item.status != "candidate"]
    linked, total = sum(len(item.links) for item in published), len(catalog.tracklets)
    tentative = sum(len(item.links) for item in catalog.objects.values()) - linked
    statuses = Counter(item.status for item in catalog.objects.values())
    classes = Counter(orbit_class(item.orbit.state) for item in published)
    lines = [
        f"Orbits     {len(published):,} ({statuses['numbered']:,} numbered, {statuses['reliable']:,} reliable), "
        f"and {counted(statuses['candidate'], 'candidate')}",
        f"Classes    {', '.join(f'{count:,} {name}' for name, count in classes.most_common()) or 'none'}",
        f"Tracklets  {linked:,} of {total:,} in orbits ({linked / total:.1%}), {tentative:,} in candidates, "
        f"{total - linked - tentative:,} unlinked",
    ]
    if catalog.tles:
        seen = {item.catalog_number for item in catalog.objects.values()} - {None}
        fitted = {item.catalog_number for item in catalog.objects.values() if not item.borrowed} - {None}
        new = counted(sum(item.catalog_number is None for item in published), "orbit")
        lines.append(f"Known      {len(seen):,} seen, {len(fitted):,} with an orbit of their own; {new} of new objects")
    return lines + [f"Break-up   {_described(event)}" for _, event in sorted(catalog.events.items())]
