"""A newcomer's way through the product, against a real `webod serve`."""

import csv
import json
import re
import subprocess

from playwright.sync_api import expect

from tests.browser.plots import click_a_dot, click_a_point
from tests.webod.server import WEBOD


def create_account(page, server):
    page.goto(server.first_account_url)
    page.get_by_label("Username").fill("ada")
    page.get_by_label("Password", exact=True).fill("orbit-of-ceres")
    page.get_by_label("Password again").fill("orbit-of-ceres")
    page.get_by_role("button", name="Create account").click()
    expect(page.get_by_role("button", name="Run the example survey")).to_be_visible()


def go_to(page, section):
    page.get_by_role("navigation", name="Sections").get_by_role("link", name=section).click()
    expect(page.get_by_role("heading", name=section, exact=True)).to_be_visible()
    page.wait_for_load_state()


def upload(page, *paths):
    go_to(page, "Uploads")
    page.get_by_label("Drop observation files").set_input_files(paths)


def wait_until_done(page):
    status = page.locator("#status strong")
    expect(status).to_have_text(re.compile("Done|Failed"))
    assert status.inner_text() == "Done", page.locator("#status").inner_text()


def tile(page, name):
    return page.locator(".tiles > div", has=page.get_by_text(name, exact=True)).locator("dd")


def linked_tracklets(page):
    go_to(page, "Overview")
    return int(tile(page, "Linked").locator("small").inner_text().replace(",", ""))


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.reader(file))


def assert_same_catalog_as_webod_link(page, folder, stations, *observations):
    subprocess.run([WEBOD, "link", *observations, "--stations", stations, "--out", folder], check=True)
    go_to(page, "Catalog")
    page.locator("summary", has_text="Export").click()
    for name, link in {"orbits.csv": "Orbits CSV", "links.csv": "Links CSV"}.items():
        with page.expect_download() as download:
            page.get_by_role("link", name=link).click()
        assert len(rows_of(folder / name)) > 10
        assert rows_of(download.value.path()) == rows_of(folder / name)


def test_from_the_first_account_to_an_objects_page(serve, page, example_days, tmp_path):
    server = serve()
    create_account(page, server)
    pushed = []
    page.on("websocket", lambda socket: socket.on("framereceived", lambda text: pushed.append(json.loads(text))))

    go_to(page, "Stations")
    page.get_by_label("Drop a stations file").set_input_files(example_days.stations)
    expect(page.get_by_role("link", name="GRANSASSO", exact=True)).to_be_visible()

    upload(page, example_days.first)
    wait_until_done(page)
    expect(page.get_by_role("figure", name="Objects against").locator(".scatterlayer .trace")).to_have_count(3)
    expect(page.get_by_role("figure", name="Admissible region")).to_contain_text("Bound orbit")
    assert {"growth", "heights", "region"} == {name for message in pushed for name in message.get("figures", ())}
    assert_same_catalog_as_webod_link(page, tmp_path / "out", example_days.stations, example_days.first)

    linked_before = linked_tracklets(page)
    upload(page, example_days.second)
    wait_until_done(page)
    assert linked_tracklets(page) > linked_before

    go_to(page, "Catalog")
    page.get_by_label("Status", exact=True).select_option("reliable")
    expect(page).to_have_url(re.compile("status=reliable"))
    expect(page.locator("tbody .status:not(.reliable)")).to_have_count(0)
    page.get_by_role("link", name="Inclination (°)").click()
    expect(page).to_have_url(re.compile("status=reliable.*sort=inclination"))
    inclinations = [float(text) for text in page.locator("tbody td:nth-child(7)").all_inner_texts()]
    assert len(inclinations) > 1 and inclinations == sorted(inclinations)

    click_a_dot(page, "Mean height")
    expect(page.get_by_role("heading", level=1)).to_have_text(re.compile(r"W\d{6}"))
    name = page.get_by_role("heading", level=1).inner_text()
    expect(page.get_by_role("row", name="Semi-major axis")).to_contain_text(re.compile(r"[\d,.]+\s+± [\d.]+\s+km"))

    click_a_point(page, "Residuals")
    expect(page.get_by_role("heading", name=f"Linked to {name}")).to_be_visible()
    expect(page.get_by_role("figure", name="Admissible region")).to_contain_text("Fitted orbit")

    page.get_by_role("button", name="light and dark").click()
    expect(page.locator(".main-svg").first).to_have_css("background-color", "rgb(20, 26, 34)")
    page.set_viewport_size({"width": 375, "height": 700})
    for section in ("Overview", "Catalog", "Tracklets", "Uploads", "Stations", "Jobs"):
        go_to(page, section)
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, section
    assert "Traceback" not in server.output
