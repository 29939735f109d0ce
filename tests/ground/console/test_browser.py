import shutil

import pytest

from flight.protocol.names import Event

playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
expect = playwright.expect
expect.set_options(timeout=60_000)


@pytest.fixture
def page(rig):
    browser_path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if browser_path is None:
        pytest.skip("needs Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=browser_path, args=["--disable-background-networking"]
        )
        page, problems = browser.new_page(), []
        page.on("pageerror", problems.append)
        page.on("request", lambda request: "127.0.0.1" in request.url or problems.append(request.url))
        page.goto(rig.server.url)
        expect(page.locator("#link")).to_have_text("live")
        yield page
        browser.close()
        assert problems == []


def test_a_click_forces_a_mode_and_the_satellite_obeys(rig, page):
    page.get_by_role("button", name="passive").click()
    page.get_by_role("button", name="Cancel").click()
    assert rig.desk.state(0)["commands"] == []

    page.check("#hold")
    page.get_by_role("button", name="passive").click()
    expect(page.locator("#confirm-words")).to_have_text("mode passive --hold")
    page.get_by_role("button", name="Send it").click()
    expect(page.locator("#mode")).to_have_text("passive, held")
    expect(page.locator("#answers li").first).to_contain_text("entered passive")
    rig.until(lambda: rig.dipole_Am2 == pytest.approx([0, 0.044, 0]))
    expect(page.locator(".core")).to_have_count(12)
    expect(page.locator(".core.working")).to_have_text(["y1 +", "y2 +"])

    page.select_option("#command", "set")
    page.fill("[name=key]", "point.attitude_deg")
    page.fill("[name=value]", "3")
    page.fill("#when", "+100")
    page.click("#send")
    page.get_by_role("button", name="Send it").click()
    expect(page.locator("#answers li").first).to_contain_text("queued")
    rig.until(lambda: rig.simulation.program.profile.point.attitude_deg == 3)


@pytest.mark.slow
def test_text_stays_text_and_a_dropped_link_is_marked_and_survived(rig, page):
    markup = "<img src=x onerror=alert(1)>"
    rig.simulation.at(0, lambda: rig.simulation.program.downlink.announce(Event.FAULT, markup))
    expect(page.locator("#events")).to_contain_text(markup)
    expect(page.locator("h1")).to_have_text("<b>arc</b>")
    assert page.locator("img").count() == 0

    rig.drop_link()
    expect(page.locator("#alarm")).to_contain_text("No link")
    page.click("#send")
    expect(page.locator("#command-error")).to_contain_text("nothing was sent")
    rig.raise_link()
    expect(page.locator("#link")).to_have_text("live")
    page.click("#send")
    expect(page.locator("#answers li").first).to_contain_text("done")


def test_a_time_applies_to_one_command_and_the_queue_and_values_are_shown(rig, page):
    page.fill("#when", "+600000")
    page.get_by_role("button", name="passive").click()
    expect(page.locator("#confirm-words")).to_have_text("at +600000 mode passive")
    page.get_by_role("button", name="Send it").click()
    expect(page.locator("#queue li")).to_contain_text(["passive"])
    expect(page.locator("#when")).to_have_value("")
    (tagged,) = rig.simulation.program.keeper.state.queue
    assert rig.desk.state(0)["queue"][0]["due_utc_s"] == pytest.approx(tagged.due_utc_s, abs=5)

    rig.simulation.program.profile.point.attitude_deg = 7.5
    page.fill("#search", "point.attitude")
    expect(page.locator("#values li")).to_have_count(1)
    expect(page.locator("#values li")).to_contain_text(["in the profile"])
    page.locator("#values button").click()
    expect(page.locator("#values li")).to_contain_text(["7.5on board"])

    page.get_by_role("button", name="Remove").click()
    page.get_by_role("button", name="Send it").click()
    expect(page.locator("#queue li")).to_have_count(0)
    assert rig.simulation.program.keeper.state.queue == []
    expect(page.locator("#events time").first).to_contain_text(":")
