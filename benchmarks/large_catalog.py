"""Ten times the objects, and then one more day and one more tracklet: each from its upload to `webod serve`."""

import re
import sqlite3
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from urllib.request import ProxyHandler, Request, build_opener

from linking import quality
from low_survey import START, low_survey, write_survey
from targets import Targets

from orbitcore.earth.constants import DAY
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.simulation import Survey

sys.path.append(str(Path(__file__).parents[1]))
from tests.webod.remote import Script
from tests.webod.server import Server, wait_for

SMALL, LARGE, DAYS, SINGLES = 1000, 10_000, 3, 5
_LINKS = """
SELECT object.number, tracklet.label FROM catalog_link AS link
JOIN catalog_catalogobject AS object ON object.id = link.object_id
JOIN observations_tracklet AS tracklet ON tracklet.id = link.tracklet_id
WHERE object.status != 'candidate'
"""


class Installation:
    def __init__(self, folder: Path, server: Server) -> None:
        wait_for(lambda: "The kernels are" in server.output)
        self.folder, self.server, self.script = folder, server, Script(server)
        self.team = self.script.new_team()

    def upload(self, tracklets: list[Tracklet]) -> float:
        """The seconds from the first byte sent to the job's end."""
        stations, observations = write_survey(self.folder, tracklets, tracklets[0].name)
        files = [observations] if self.orbits() else [stations, observations]
        began = time.monotonic()
        url = self.script.upload(self.team, *files)
        while not (job := self.script.job(url))["finished"]:
            time.sleep(max(0.05, (time.monotonic() - began) / 100))
        if job["status"] != "done":
            sys.exit(f"The job {job['status']}: {job['error']}")
        return time.monotonic() - began

    def orbits(self) -> dict[str, list[str]]:
        orbits = defaultdict(list)
        with closing(sqlite3.connect(self.server.data / "webod.sqlite3")) as database:
            for number, label in database.execute(_LINKS):
                orbits[f"W{number:06d}"].append(label)
        return orbits

    def page(self, name: str) -> str:
        cookie = {"Cookie": f"{self.script.cookie_name}={self.script.session}"}
        request = Request(f"{self.server.url}/teams/{self.team}/objects/{name}/", headers=cookie)
        with build_opener(ProxyHandler({})).open(request) as response:
            return response.read().decode()

    def peak_mb(self) -> float:
        """Of the worker."""
        processes = self.server.descendants().items()
        pid = next(pid for pid, command in processes if "processes.worker" in command and "tether" not in command)
        return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 2**10


class Built(NamedTuple):
    seconds: float
    memory_mb: float
    found: float


@contextmanager
def installation() -> Iterator[Installation]:
    with TemporaryDirectory() as name:
        server = Server(Path(name), WEBOD_API_RATE="0")
        try:
            yield Installation(Path(name), server)
        finally:
            server.stop()


def build(site: Installation, survey: Survey, targets: Targets) -> Built:
    first = [tracklet for tracklet in survey.tracklets if tracklet.start < START + DAYS * DAY]
    seconds, memory_mb = site.upload(first), site.peak_mb()
    found, false = quality(site.orbits(), survey, [tracklet.name for tracklet in first])
    remark = f"{len(first):,} trails, {memory_mb:,.0f} MB, {found:.2f}% found, {false:.2f}% false"
    targets.show(f"{len(survey.orbits):,} objects", seconds, "s", remark)
    return Built(seconds, memory_mb, found)


def one_more_tracklet(site: Installation, tracklet: Tracklet) -> float | None:
    """The seconds until its object's page has it; None if it stays unlinked."""
    seconds = site.upload([tracklet])
    for name, labels in site.orbits().items():
        if tracklet.name in labels:
            began = time.monotonic()
            if tracklet.name not in site.page(name):
                sys.exit(f"The page of {name} lacks {tracklet.name}.")
            return seconds + time.monotonic() - began
    return None


def objects(targets: Targets) -> None:
    print(f"Surveys of {DAYS} days from nothing, through `webod serve`", flush=True)
    with installation() as site:
        small = build(site, low_survey(SMALL, DAYS), targets)
    survey = low_survey(LARGE, DAYS + 1)
    with installation() as site:
        large = build(site, survey, targets)
        targets.check("times the time", large.seconds / small.seconds, "×", "<=", 25)
        targets.check("times the memory", large.memory_mb / small.memory_mb, "×", "<=", 10)
        targets.check("fewer found by", small.found - large.found, "%", "<=", 2)
        day = [tracklet for tracklet in survey.tracklets if tracklet.start >= START + DAYS * DAY]
        day, singles = day[:-SINGLES], day[-SINGLES:]
        targets.check(f"one more day, {sum(len(t.times) for t in day):,} observations", site.upload(day), "s", "<=", 60)
        times = sorted(seconds for tracklet in singles if (seconds := one_more_tracklet(site, tracklet)))
        targets.check(f"one more tracklet, median of {len(times)}", times[len(times) // 2], "s", "<=", 3)
