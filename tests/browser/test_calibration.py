"""A faulty station's page shows its biases, and an analyst applies them."""

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import Site
from tests.webod.sensors import faulty_network, files_of


@pytest.fixture(scope="module")
def site(chromium, compiled_kernels, tmp_path_factory):
    folder, files = tmp_path_factory.mktemp("radars"), files_of(faulty_network())
    for name, text in files.items():
        (folder / name).write_text(text)
    site = Site(folder, *(folder / name for name in files))
    try:
        site.wait_for_jobs()
        yield site
    finally:
        site.stop()


@pytest.mark.long
def test_the_plot_shows_each_night_and_the_button_applies_the_biases(site, visit):
    page = visit("stations/", "analyst", team="workshop")
    page.get_by_role("link", name="RADAR-NORTH").click()
    plot = page.get_by_role("figure", name="biases by night")
    expect(plot.locator(".errorbar").first).to_be_attached()
    clock = plot.evaluate("plot => plot.data.find(trace => trace.error_y).y")
    assert len(clock) >= 3 and clock == pytest.approx([50] * len(clock), abs=15)
    expect(page.get_by_text("To correct")).to_have_count(2)

    page.get_by_role("button", name="Apply and refit").click()
    expect(page.get_by_text("Calibrated RADAR-NORTH")).to_be_visible()
    site.wait_for_jobs()
    page.reload()
    expect(page.get_by_text("The residuals show nothing to correct.")).to_be_visible()
    expect(page.get_by_role("row", name="Range bias")).to_be_visible()
