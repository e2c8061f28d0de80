import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.services import program
from tests.webod.server import PATIENCE_S, Server, wait_for


@pytest.fixture(scope="session")
def chromium():
    names = [os.environ.get("WEBOD_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    return program(*names, advice="Chromium: install it, or set WEBOD_CHROMIUM")


@pytest.fixture(scope="session")
def compiled_kernels():
    """Compiled beforehand, so that no wait in a test has to allow for it."""
    subprocess.run([sys.executable, "-c", "from orbitcore.pipeline.warmup import warm_up; warm_up()"], check=True)


class Site(Server):
    """A server with the teams `observatory` and `workshop`, each with the example's first day linked.

    Both have the members `owner`, `analyst`, `observer` and `viewer`. Tests change only the workshop's catalog.
    """

    def __init__(self, folder, *files):
        environment = os.environ | {"WEBOD_DATA": str(folder / "data"), "DJANGO_SETTINGS_MODULE": "webod.settings"}
        seed = [sys.executable, "-m", "tests.browser.seed", *files]
        self.sessions = json.loads(subprocess.check_output(seed, env=environment))
        super().__init__(folder)

    def query(self, sql, *parameters):
        """For a test to find a row to visit."""
        with closing(sqlite3.connect(self.data / "webod.sqlite3")) as database:
            return database.execute(sql, parameters).fetchall()

    def wait_for_jobs(self):
        wait_for(lambda: not self.query("select 1 from jobs_job where status in ('queued', 'running')"))
        assert not self.query("select error from jobs_job where status = 'failed'"), self.output


@pytest.fixture(scope="session")
def site(chromium, compiled_kernels, example_days, tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("site"), example_days.stations, example_days.first)
    try:
        assert site.url
        site.wait_for_jobs()
        yield site
    finally:
        site.stop()
    assert "Traceback" not in site.output, site.output


@pytest.fixture(scope="module")
def browser(chromium):
    """Playwright's event loop must be gone before any test that uses Django's database, so it lasts for one module."""
    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def faults():
    """Console errors, and requests to anywhere but the server. The test fails if any are left in this list."""
    faults = []
    yield faults
    assert faults == []


@pytest.fixture
def new_page(browser, faults):
    """Opens a page with cookies of its own, as often as it is called. It takes Playwright's options for a context."""
    contexts = []

    def check_address(request):
        if urlsplit(request.url).hostname not in ("127.0.0.1", None):
            faults.append(request.url)

    def open_page(**options):
        context = browser.new_context(**{"viewport": {"width": 1360, "height": 900}} | options)
        contexts.append(context)
        context.set_default_timeout(1000 * PATIENCE_S)
        context.on("console", lambda message: message.type == "error" and faults.append(message.text))
        context.on("weberror", lambda error: faults.append(str(error.error)))
        context.on("request", check_address)
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()


@pytest.fixture
def page(compiled_kernels, new_page):
    """For a test with a server of its own."""
    return new_page()


@pytest.fixture
def visit(site, new_page):
    """Opens a page of the shared server, as in `visit("stations/", "viewer")`. With `who=None`, nobody is signed in."""

    def open_page(path="", who="owner", team="observatory", **options):
        page = new_page(base_url=f"{site.url}/teams/{team}/", **options)
        if who:
            page.context.add_cookies([{"name": "webod_session", "value": site.sessions[who], "url": site.url}])
        page.goto(path or "./")
        return page

    return open_page
