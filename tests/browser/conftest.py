import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.webod.server import PATIENCE_S


@pytest.fixture
def page():
    """A page in Chromium. The test fails on a console error, or on a request to anywhere but the server."""
    names = [os.environ.get("WEBOD_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    chromium = next(filter(None, map(shutil.which, names)), None)
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium: install it, or set WEBOD_CHROMIUM")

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
