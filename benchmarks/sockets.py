"""How quickly pages answer while a job runs and 50 browsers follow it.

Each browser holds its page's WebSockets, and refreshes as `updates.js`, `catalog.js` and `live.js` do. One more person
goes from page to page, and is timed. The targets are for two cores, which also run the browsers.
"""

import argparse
import html
import json
import os
import re
import sys
import threading
import time
from contextlib import ExitStack, closing, suppress
from http.client import HTTPConnection
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

import django
import numpy as np
from cluster import started
from django.conf import settings
from django.test import Client
from low_survey import low_survey, write_survey
from targets import Targets
from websockets.sync.client import ClientConnection, connect

sys.path.append(str(Path(__file__).parents[1]))
from tests.webod.remote import Script
from tests.webod.server import Server, wait_for

BROWSERS = 50
PAGE_MS = 500
LONGEST_S = 40
THINKING_S = 0.2  # between two of the timed pages
SETTLE_S, BUSY_S, LONGEST_PAUSE_S = 0.2, 1.0, 15.0  # as in updates.js

_LIVE = re.compile(r"<[^<>]* data-live=\"([^\"]*)\"(?: data-live-url=\"([^\"]*)\")?")
_FIGURES = re.compile(r"<figure-sources[^>]* data-version=\"([^\"]*)\" data-sources=\"([^\"]*)\"")


class Visitor:
    def __init__(self, url: str, cookie: str) -> None:
        self.url, self.cookie = url, cookie

    def get(self, address: str, is_refresh: bool = False) -> str:
        headers = {"Cookie": self.cookie} | ({"X-Refresh": "true"} if is_refresh else {})
        with closing(HTTPConnection(urlsplit(self.url).netloc, timeout=120)) as connection:
            connection.request("GET", address, headers=headers)
            response = connection.getresponse()
            text = response.read().decode()
        if response.status == 302:  # the object was merged
            return self.get(response.headers["Location"], is_refresh)
        if response.status != 200:
            raise ConnectionError(f"{address} answered {response.status}")
        return text

    def socket(self, address: str) -> ClientConnection:
        options = {"origin": self.url, "additional_headers": {"Cookie": self.cookie}, "proxy": None}
        return connect(f"ws{self.url.removeprefix('http')}{address}", open_timeout=120, max_size=None, **options)


class Browser:
    """One open page."""

    def __init__(self, visitor: Visitor, address: str, stack: ExitStack, done: threading.Event) -> None:
        self.visitor, self.done, self.delays, self.failure = visitor, done, [], None
        page = visitor.get(address)
        self.parts = [(topics.split(), html.unescape(url) or address) for topics, url in _LIVE.findall(page)]
        self.topics = json.loads(html.unescape(re.findall(r'data-topics="([^"]*)"', page)[0]))
        self.figures = _FIGURES.findall(page)
        self.team = stack.enter_context(visitor.socket(re.findall(r'data-socket="([^"]*)"', page)[0]))
        self.job = stack.enter_context(visitor.socket(f"{address}live/")) if "js/live.js" in page else None

    def start(self) -> list[threading.Thread]:
        works = [self._refresh, self._watch_job] if self.job else [self._refresh]
        threads = [threading.Thread(target=self._guarded, args=[work]) for work in works]
        for thread in threads:
            thread.start()
        return threads

    def _guarded(self, work) -> None:
        try:
            while not self.done.is_set():
                work()
        except Exception as error:
            self.failure = error

    def _watch_job(self) -> None:
        with suppress(TimeoutError):
            self.job.recv(1)

    def _hear(self, patience_s: float) -> set[str]:
        """The addresses of the parts that have gone stale."""
        before = self.topics
        with suppress(TimeoutError):
            while True:
                self.topics, patience_s = json.loads(self.team.recv(patience_s))["topics"], 0
        return {url for topics, url in self.parts if any(self.topics.get(t) != before.get(t) for t in topics)}

    def _refresh(self) -> None:
        if not (stale := self._hear(1)):
            return
        time.sleep(SETTLE_S)
        began = time.monotonic()
        pages = "".join(self.visitor.get(address, True) for address in stale | self._hear(0))
        self.delays.append(taken := time.monotonic() - began)
        resume = began + taken + min(3 * taken, LONGEST_PAUSE_S) + BUSY_S - 2 * SETTLE_S
        if (figures := _FIGURES.findall(pages)) and figures != self.figures:
            self.figures = figures
            for source in html.unescape(figures[0][1]).split():
                self.visitor.get(source, True)
        self.done.wait(resume - time.monotonic())


def signed_in(server: Server, team: str) -> tuple[Visitor, list[str]]:
    """A member's browser, and the addresses of the team's objects."""
    os.environ.update(WEBOD_DATA=str(server.data), DJANGO_SETTINGS_MODULE="webod.settings")
    django.setup()
    from webod.teams.models import Team

    team, client = Team.objects.get(slug=team), Client()
    client.force_login(team.members.get())
    name = settings.SESSION_COOKIE_NAME
    objects = team.catalogobjects.current().order_by("-tracklet_count")[:BROWSERS]
    return Visitor(server.url, f"{name}={client.cookies[name].value}"), [item.get_absolute_url() for item in objects]


def measure(folder: Path, objects: int, days: int) -> Targets:
    files, done = write_survey(folder, low_survey(objects, days).tracklets), threading.Event()
    with ExitStack() as stack:
        server = started(stack, Server(folder))
        script = Script(server)
        team = script.new_team()
        job = script.upload(team, *files)
        wait_for(lambda: time.sleep(0.5) or json.loads(script.ask(f"teams/{team}/objects/?page_size=1"))["count"])
        visitor, items = signed_in(server, team)
        base, job_page = f"/teams/{team}/", urlsplit(job).path.removeprefix("/api/v1")
        kinds = [base, f"{base}catalog/", job_page, None, base, f"{base}catalog/", job_page, None]
        kinds += [f"{base}tracklets/", f"{base}uploads/"]
        pages = [kind or item for kind, item in islice(zip(cycle(kinds), cycle(items)), BROWSERS)]
        browsers = [Browser(visitor, page, stack, done) for page in pages]
        threads = [thread for browser in browsers for thread in browser.start()]

        began, times = time.monotonic(), []
        try:
            for page in cycle(pages):
                if time.monotonic() - began > LONGEST_S or script.job(job)["finished"]:
                    break
                asked = time.monotonic()
                visitor.get(page)
                times.append(1000 * (time.monotonic() - asked))
                time.sleep(THINKING_S)
        finally:
            span = time.monotonic() - began
            done.set()
            for thread in threads:
                thread.join()

    targets, delays = Targets(), [delay for browser in browsers for delay in browser.delays]
    print(f"{BROWSERS} browsers and a running job, for {span:.0f} s:")
    targets.check("pages timed", len(times), "", ">=", 40)
    targets.check("a page, median", np.median(times), "ms", "<=", PAGE_MS)
    targets.check("a page, 95th percentile", np.percentile(times or [np.nan], 95), "ms", "<=", PAGE_MS)
    targets.show("a page, slowest", max(times, default=np.nan), "ms")
    targets.show("refreshes", len(delays))
    targets.show("a refresh, median", np.median(delays), "s")
    targets.check("browsers that never refreshed", sum(not browser.delays for browser in browsers), "", "<=", 0)
    failures = [browser.failure for browser in browsers if browser.failure]
    targets.check("browsers that failed or lost a socket", len(failures), "", "<=", 0)
    print(*{repr(failure) for failure in failures}, sep="\n", end="\n" * bool(failures))
    return targets


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--objects", type=int, default=912)
    parser.add_argument("--days", type=int, default=30)
    with TemporaryDirectory() as temporary:
        outcome = measure(Path(temporary), **vars(parser.parse_args()))
    outcome.finish()
