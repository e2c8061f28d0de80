"""The overview, the catalog and an object's page, with each of their plots."""

import math
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from orbitcore.dynamics.equinoctial import to_states
from orbitcore.dynamics.secular import secular_states, to_mean
from orbitcore.earth.constants import DAY
from tests.browser.plots import click_a_dot, click_a_point, drawn, marks, point_at
from webod.catalog.ephemeris import mean_elements


def coloured_pixels(figure):
    return figure.locator("canvas").evaluate(
        "(it) => it.getContext('2d').getImageData(0, 0, it.width, it.height).data.filter(Boolean).length"
    )


def names_listed(page):
    return sorted(page.locator("#listing tbody td:first-child a").all_inner_texts())


def test_the_plots_follow_the_filters_and_lead_to_the_objects(visit):
    page = visit("catalog/")
    heights, planes = drawn(page, "Mean height"), drawn(page, "Ascending node")
    everything = marks(heights)
    assert len(everything) > 50 and marks(planes).keys() == everything.keys()
    assert coloured_pixels(heights) and coloured_pixels(planes)

    page.get_by_text("More filters").click()
    page.get_by_label("Inclination up to").fill("90")
    expect(page).to_have_url(re.compile(r"catalog/\?inclination_max=90$"))
    expect(page.locator("#tally")).to_contain_text(f" of {len(everything)} objects")
    assert sorted(marks(drawn(page, "Mean height"))) == names_listed(page)

    # A point is where the axes say, also after a zoom.
    planes = drawn(page, "Ascending node")
    name, *cells = page.locator("#listing tbody tr").first.locator("td").all_inner_texts()
    inclination, node = float(cells[5]), float(cells[6])
    ranges = {"xaxis.range": [inclination - 1, inclination + 1], "yaxis.range": [node - 3, node + 1]}
    planes.evaluate("(plot, ranges) => Plotly.relayout(plot, ranges).then(() => null)", ranges)
    place, area = point_at(planes, name), planes.locator(".nsewdrag").bounding_box()
    assert place == pytest.approx((area["x"] + area["width"] / 2, area["y"] + area["height"] / 4), abs=1)

    name = click_a_dot(page, "Mean height")
    expect(page.get_by_role("heading", level=1)).to_have_text(name)

    page.set_viewport_size({"width": 375, "height": 700})
    page.go_back()
    expect(page.get_by_label("Inclination up to")).to_have_value("90")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_the_3d_view_moves_in_time_and_keeps_its_state_in_the_address(visit):
    page = visit("catalog/", color_scheme="dark")
    view = drawn(page, "Orbits in 3-D")
    before, time = marks(view), view.get_by_label("Time shown").input_value()
    assert coloured_pixels(view) > 10_000

    view.get_by_role("slider").fill("600")
    after = marks(view)
    assert view.get_by_label("Time shown").input_value() > time
    assert np.median([math.dist(before[name], after[name]) for name in before.keys() & after.keys()]) > 20
    view.get_by_role("application").press("ArrowLeft")
    assert marks(view) != after

    name = next(name for name, (x, y) in marks(view).items() if 150 < x < 300 and 50 < y < 250)
    page.mouse.click(*point_at(view, name))
    page.get_by_role("link", name="Period (min)").click()
    expect(page).to_have_url(re.compile(rf"sort=period#orbits={int(name[1:])}&after=600$"))
    page.reload()
    page.locator("[data-orbit][aria-pressed=false]").first.press("Enter")
    expect(view.get_by_role("link")).to_have_count(2)
    expect(view.get_by_role("slider")).to_have_value("600")

    view.get_by_label("Time shown").fill("2020-03-04 12:00")
    page.keyboard.press("Enter")
    expect(view.get_by_role("slider")).to_have_attribute("aria-valuetext", "2020-03-04 12:00:00 UTC")
    view.get_by_role("button", name="Play").click()
    expect(view.get_by_role("slider")).not_to_have_value("0")
    view.get_by_role("link", name=name).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(name)


def test_the_browser_moves_orbits_as_the_analytic_model_does(visit):
    """But for the short-period terms. Without J2's drift, a low orbit would be off by thousands of km."""
    random = np.random.default_rng(4)
    axis = np.repeat([6900, 7800, 26_560, 42_164], 25)
    eccentricity = random.uniform(0, 1 - 6800 / axis) * (axis < 40_000)
    perigee, node, longitude = random.uniform(0, math.tau, (3, 100))
    shape, tilt = eccentricity * np.exp(1j * perigee), np.tan(random.uniform(0, 0.9, 100)) * np.exp(1j * node)
    states = to_states(np.column_stack([axis, shape.real, shape.imag, tilt.real, tilt.imag, longitude]))
    mean, epochs = mean_elements(states), random.uniform(-10 * DAY, 10 * DAY, 100)
    names = ("axis", "eccentricity", "inclination", "node", "perigee", "anomaly")
    elements = {name: values.tolist() for name, values in zip(("epoch", *names), (epochs, *mean[:6]), strict=True)}
    positions = visit("stations/").evaluate(
        """async (elements) => {
            const orbits = new (await import("/static/js/secular.js")).MeanOrbits(elements);
            return elements.axis.map((_, i) => orbits.position(i, 0));
        }""",
        elements,
    )
    assert np.linalg.norm(positions - secular_states(to_mean(states), -epochs)[:, :3], axis=1).max() < 20


def test_an_objects_plots_are_drawn_on_a_phone(site, visit):
    ((number,),) = site.query("select number from catalog_catalogobject order by team_id, tracklet_count desc limit 1")
    page = visit(f"objects/W{number}/", "viewer", viewport={"width": 375, "height": 700})
    view = drawn(page, "Orbits in 3-D")
    assert list(marks(view)) == [f"W{number:06d}"] and coloured_pixels(view) > 10_000
    expect(drawn(page, "Ground track").locator(".js-fill")).to_have_count(1)  # the land
    for name, lines in [("Ground track", 2), ("Uncertainty", 3)]:
        assert drawn(page, name).locator(".js-line").count() >= lines
    assert drawn(page, "Elements against").locator(".scatterlayer .point").count() >= 3
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    click_a_point(page, "Residuals")
    expect(page).to_have_url(re.compile(r"/tracklets/\d+/"))


def test_the_overview_leads_to_an_object_and_a_colleagues_tag_arrives(visit):
    page = visit("", "viewer", team="workshop")
    expect(page.get_by_role("figure", name="share of tracklets linked").locator(".scatterlayer .trace")).to_have_count(
        4
    )
    expect(page.get_by_role("row", name="GRANSASSO")).to_contain_text("2020-03-")
    page.get_by_label("Find an object").fill("w7")
    page.keyboard.press("Enter")
    expect(page.locator("#listing tbody tr")).to_have_count(1)

    colleague = visit("objects/W7/", "analyst", team="workshop")
    colleague.get_by_label("Add a tag").fill("tumbling")
    colleague.keyboard.press("Enter")
    expect(page.locator("#listing tbody")).to_contain_text("tumbling")


def test_the_plots_follow_a_colleagues_decision(site, visit):
    ((number,),) = site.query(
        "select max(number) from catalog_catalogobject where status = 'candidate' and not confirmed"
        " and team_id = (select id from teams_team where slug = 'workshop')"
    )
    page, name = visit("catalog/", "viewer", team="workshop"), f"W{number:06d}"
    count = len(marks(drawn(page, "Mean height")))
    watcher = visit(f"objects/{name}/", "viewer", team="workshop")

    filtering, held = visit("catalog/", "viewer", team="workshop"), []
    filtering.route("**/catalog/?*status=reliable*", lambda route: held.append(route), times=1)
    filtering.get_by_label("Status", exact=True).select_option("reliable")
    expect(filtering.locator(".htmx-request")).to_be_attached()

    analyst = visit(f"objects/{name}/", "analyst", team="workshop")
    analyst.get_by_role("link", name="Reject").click()
    analyst.get_by_role("button", name="Reject").click()
    expect(page.locator("#tally")).to_contain_text(f"{count - 1} objects")
    page.wait_for_function("(count) => document.querySelector('plot-figure').dots.marks.count < count", arg=count)
    expect(watcher.get_by_text("An analyst rejected this object")).to_be_visible()

    # A refresh must not take away the table for which a slow filter's answer is meant.
    filtering.wait_for_timeout(1000)
    held[0].continue_()
    expect(filtering).to_have_url(re.compile("status=reliable"))
    expect(filtering.locator("tbody .status:not(.reliable)")).to_have_count(0)
