"""An observer plans the night after the data, and follows a look to its object's accuracy and passes."""

import csv

from playwright.sync_api import expect


def test_from_a_nights_plan_to_a_pass(site, visit):
    page = visit("plan/", "observer")
    page.get_by_role("button", name="Plan this night").click()
    sky = page.get_by_role("figure", name="looks on its sky")
    expect(sky.locator(".point").first).to_be_attached()  # with no reload
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    looks = list(csv.DictReader(download.value.path().read_text().splitlines()))
    expect(sky.locator(".scatterlayer .point")).to_have_count(len(looks))

    name = next(look["target"] for look in looks if look["reason"] != "search")
    page.get_by_role("searchbox", name="Target").fill(name)
    expect(page.locator("#listing tbody tr")).to_have_count(sum(look["target"] == name for look in looks))
    page.get_by_role("link", name=name).first.click()
    expect(page.get_by_role("row", name="Envelope norm")).to_be_visible()
    page.locator("#tracklets").scroll_into_view_if_needed()
    page.locator("#passes tbody a").first.click()
    expect(page.get_by_role("figure", name="The track by azimuth").locator(".js-line").first).to_be_attached()
