"""Several people at once, the keyboard and a phone."""

import re

from playwright.sync_api import expect


def an_object(site):
    ((number,),) = site.query("select min(number) from catalog_catalogobject where team_id = 2 and status = 'reliable'")
    return f"objects/W{number:06d}/"


def comment(page, text):
    page.get_by_label("Your comment").fill(text)
    page.keyboard.press("Control+Enter")
    expect(page.get_by_label("Your comment")).to_have_value("")


def test_a_newcomer_joins_works_beside_the_owner_and_is_cut_off(site, visit, new_page):
    owner = visit("members/", team="workshop")
    owner.get_by_label("For whom").fill("Grace")
    owner.get_by_role("button", name="Make a link").click()
    link = owner.get_by_label("Invitation link").input_value()

    grace = new_page()
    grace.goto(link)
    grace.get_by_label("Username").fill("grace")
    grace.get_by_label("Password", exact=True).fill("orbit-of-pallas")
    grace.get_by_label("Password again").fill("orbit-of-pallas")
    grace.get_by_role("button", name="Create an account and join").click()
    expect(owner.get_by_label("Role of grace", exact=True)).to_have_value("30")
    expect(owner.locator("#invitations")).not_to_contain_text("Grace")

    for page in (owner, grace):  # the plots are slow to draw, and have tests of their own
        page.route(re.compile(r"/objects/.*(figures|forecast)"), lambda route: route.fulfill(json={}))
    owner.goto(an_object(site))
    grace.goto(owner.url)
    grace.get_by_role("button", name="Watch").click()
    expect(grace.get_by_role("button", name="Watching")).to_be_focused()
    grace.get_by_label("Your comment").fill("Half a sen")
    comment(owner, "<b>Tumbling?</b>")
    expect(grace.locator("#comments")).to_contain_text("<b>Tumbling?</b>")
    grace.keyboard.type("tence")
    expect(grace.get_by_label("Your comment")).to_have_value("Half a sentence")
    grace.get_by_role("button", name="Comment", exact=True).click()
    expect(owner.locator("#comments")).to_contain_text("Half a sentence")

    owner.get_by_role("button", name="Watch").focus()
    grace.get_by_label("Add a tag").fill("High drag")
    grace.keyboard.press("Enter")
    expect(owner.get_by_role("link", name="high drag")).to_be_visible()
    expect(owner.get_by_role("button", name="Watch")).to_be_focused()

    grace.get_by_role("link", name="Overview").click()
    expect(grace.locator("#watched")).to_contain_text("Nothing new")
    owner.get_by_label("Remove the tag high drag").click()
    expect(grace.locator("#watched")).to_contain_text(re.compile(r"1 new\s+Removed the tag"))

    owner.goto("members/")
    owner.once("dialog", lambda dialog: dialog.accept())
    owner.get_by_label("Remove grace").click()
    expect(grace.get_by_text("You are in no team")).to_be_visible()


def test_a_page_catches_up_after_a_lost_socket_but_waits_for_an_edit(site, visit):
    page, sockets = visit("members/", team="workshop"), []
    page.route_web_socket("**/live/", lambda socket: sockets.append(socket))  # the first never reaches the server
    page.reload()
    role = page.get_by_label("Role of viewer", exact=True)
    role.select_option("Analyst")

    other = visit("members/", team="workshop")
    other.get_by_label("For whom").fill("Henrietta")
    other.get_by_role("button", name="Make a link").click()
    other.get_by_label("Role of observer", exact=True).select_option("Viewer")
    other.get_by_label("Change the role of observer").click()
    expect(other.get_by_role("status")).to_contain_text("now viewer")

    page.route_web_socket("**/live/", lambda socket: socket.connect_to_server())
    sockets[0].close()
    expect(page.locator("#invitations")).to_contain_text("Henrietta")
    expect(role).to_have_value("30")
    role.select_option("Viewer")
    role.blur()
    expect(page.get_by_label("Role of observer", exact=True)).to_have_value("10")

    other.get_by_label("Role of observer", exact=True).select_option("Observer")
    other.get_by_label("Change the role of observer").click()
    expect(other.get_by_role("status")).to_contain_text("now observer")


def test_the_frame_works_by_keyboard_and_on_a_phone(visit):
    page = visit("history/", viewport={"width": 360, "height": 700})
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_in_viewport(ratio=1)
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    expect(page.locator("main :focus")).to_have_count(1)
    page.evaluate("scrollTo(0, 0)")  # the skip has scrolled a long history
    for section in page.get_by_role("navigation", name="Sections").get_by_role("link").all():
        expect(section).to_be_in_viewport(ratio=0.99)

    menu = page.locator(".bar .menu summary")
    menu.press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.press("Escape")
    expect(menu).to_be_focused()
    expect(page.get_by_role("button", name="Sign out")).to_be_hidden()
    for address in ("history/", "members/", "/teams/", "/tokens/"):
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, address


def test_a_new_token_works_and_so_does_the_api_reference(site, visit, new_page):
    page = visit("/tokens/", "observer")
    page.get_by_label("What it is for").fill("Telescope")
    page.keyboard.press("Enter")
    headers = {"Authorization": f"Bearer {page.get_by_label('Your new token').input_value()}"}
    assert new_page().request.get(f"{site.url}/api/v1/me/", headers=headers).json()["username"] == "observer"

    page.get_by_role("link", name="API reference").click()
    page.locator("#operations-me-me_retrieve .opblock-summary-control").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"observer"')
