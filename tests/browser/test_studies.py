from playwright.sync_api import expect

from tests.browser.plots import drawn


def press(page, name):
    page.get_by_role("button", name=name).click()


def test_a_study_is_made_varied_and_compared(visit):
    page = visit("studies/", "observer")
    page.get_by_role("link", name="New study").click()
    page.wait_for_load_state()
    page.get_by_label("Number").fill("6")
    page.get_by_label("Days").fill("0")
    press(page, "Run the study")
    expect(page.get_by_text("It must be from 1 to 366")).to_be_visible()
    expect(page.get_by_label("Days")).to_be_focused()
    page.get_by_label("Days").fill("2")
    page.keyboard.press("Enter")

    expect(drawn(page, "Found and missed objects").locator(".scatterlayer .point")).to_have_count(6)
    page.get_by_label("Solar time").fill("12")
    expect(page.get_by_text("The Sun is at 54°")).to_be_visible()

    page.get_by_role("link", name="Make a variant").click()
    page.wait_for_load_state()
    page.get_by_label("Network").select_option(label="The team's stations")
    expect(page.get_by_role("checkbox").first).to_have_value("FALKLAND")  # they are by name
    page.get_by_role("checkbox", name="HAO").uncheck()
    press(page, "Edit as TOML")
    scenario = page.get_by_label("Scenario, as TOML")
    scenario.fill(scenario.input_value().replace("seed = 0", "seed = 5"))
    press(page, "Run the study")
    page.get_by_role("link", name="Compare").click()
    expect(page.get_by_role("row", name="Seed")).to_have_text("Seed05")
    expect(page.get_by_role("row", name="Telescopes: Stations").get_by_role("cell").last).not_to_contain_text("HAO")
    expect(page.get_by_role("figure", name="Share found by day").locator(".scatterlayer .trace")).to_have_count(4)
