import os
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.webod.server import PATIENCE_S


@pytest.fixture(scope="session")
def chromium():
    names = [os.environ.get("WEBOD_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium: install it, or set WEBOD_CHROMIUM")
    return path


@pytest.fixture(scope="session")
def compiled_kernels():
    """Compiled beforehand, so that no wait in a test has to allow for it."""
    subprocess.run([sys.executable, "-c", "from orbitcore.pipeline.warmup import warm_up; warm_up()"], check=True)


@pytest.fixture
def page(chromium, compiled_kernels):
    """A page in Chromium. The test fails on a console error, or on a request to anywhere but the server."""
    faults = []
    expect.set_options(timeout=1000 * PATIENCE_S)
    # Playwright's event loop must be gone before any test that uses Django's database, so it lasts for one test.
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 1360, "height": 900})
        page.set_default_timeout(1000 * PATIENCE_S)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: "//127.0.0.1:" in request.url or faults.append(request.url))
        yield page
    assert faults == []
