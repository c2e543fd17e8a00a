"""What holds for all the pages: access for everyone, one time zone, and forms that start empty."""
# ruff: noqa: F401, F811

from datetime import UTC, datetime, timedelta

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.harness import failure, failures, started
from tests.live.test_dashboard import LIVES, browser, expected_noise, page, press, submit, worker
from tests.studies import ovens


def serious_findings(page):
    found = Axe().run(page, options={"preload": False}).response["violations"]
    return [
        (page.url, each["id"], each["nodes"][0]["html"][:200])
        for each in found
        if each["impact"] in ("serious", "critical")
    ]


def test_axe_has_no_serious_finding_and_the_keyboard_reaches_tabs_and_menus(page, worker):
    late = (datetime.now(UTC) - timedelta(days=1)).isoformat()
    worker.send(started(50, deadline=late), *failures(LIVES[:8]), *ovens(1500))
    found = []
    for path, theme in (("", "light"), ("plan", "dark"), ("study?study=S", "dark")):
        page.emulate_media(color_scheme=theme)
        page.goto(f"{worker.url}/{path}")
        expect(page.locator("#loading")).to_have_count(0)
        found += serious_findings(page)

    page.emulate_media(color_scheme="light")
    page.goto(f"{worker.url}/lot?lot=A")
    expect(page.locator("#tab-forecast")).to_be_visible()
    page.locator("#tab-forecast").press("ArrowRight")
    expect(page.locator("#estimates")).to_be_visible()
    found += serious_findings(page)
    page.keyboard.press("End")
    page.reload()
    expect(page.locator("#log")).to_be_visible()
    page.locator(".menu summary").press("Enter")
    found += serious_findings(page)
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#removal-time")).to_be_focused()
    found += serious_findings(page)
    page.keyboard.press("Escape")
    expect(page.locator(".menu summary")).to_be_focused()
    assert found == []
    page.goto("about:blank")


def test_a_dozen_tests_fit_a_laptop_and_every_date_is_local(browser, worker):
    worker.send(*(started(lot=f"L{n}", deadline="2020-01-01T23:30:00Z") for n in range(12)))
    settings = {"timezone_id": "Asia/Tokyo", "locale": "en-GB"}
    with browser.new_context(viewport={"width": 1366, "height": 650}, **settings) as context:
        shown = context.new_page()
        shown.goto(worker.url)
        expect(shown.locator("#lots tbody tr").nth(11)).to_be_in_viewport(ratio=1)
        shown.click("#lot-L0")
        expect(shown.locator(".needs")).to_contain_text("2 Jan 2020, 08:30")
        assert "UTC" not in shown.inner_text("body")
        expect(shown.locator("#zone")).to_contain_text("Tokyo")


def test_forms_forget_what_was_cancelled_or_lost_and_a_pause_can_be_called_off(page, worker):
    worker.send(started(requirement={"life": 900, "fraction": 0.05}))
    page.goto(f"{worker.url}/lot?lot=A")
    press(page, "[data-open=failure]")
    page.fill("#failure-unit", "abandoned")
    page.click("#failure [data-close]")

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/api/v1/events", lose_the_answer, times=1)
    submit(page, "failure", refused=True, time=0.1)
    expect(page.locator("#failure .general")).to_contain_text("did not answer")
    page.click("#failure [data-close]")
    submit(page, "failure", time=0.2)
    assert (worker.lot()["failures"], "abandoned" in page.content()) == (2, False)

    submit(page, "pause", at=f"{datetime.now(UTC) + timedelta(days=3):%Y-%m-%dT%H:%M}")
    page.get_by_role("button", name="Cancel the pause").click()
    expect(page.locator(".pause")).to_have_count(0)
    submit(page, "amend", requirement__life="")
    assert (worker.lot()["pauses"], worker.lot()["requirement"]) == ([], None)
    page.goto("about:blank")
    expected_noise(page, "net::ERR_")


def test_a_start_shows_the_boxes_of_its_kind(page, worker):
    page.goto(worker.url)
    press(page, "[data-open=kind]")
    page.get_by_role("button", name="MTBF or FIT").click()
    expect(page.get_by_label("Required life").first).to_be_hidden()
    submit(page, "start", opened=True, refused=True, lot="A", units=5)
    expect(page.get_by_label("Required MTBF").first).to_be_focused()
    submit(page, "start", opened=True, requirement__mtbf=900)
    expect(page.locator("#plot-rate")).to_have_count(1)
    assert worker.lot()["distribution"] == "exponential"
    page.goto("about:blank")
