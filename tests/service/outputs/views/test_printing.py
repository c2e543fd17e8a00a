"""Reports in a browser that is nine hours ahead of UTC."""

import pytest
from playwright.sync_api import sync_playwright

from service.outputs.views.cover import opening_of
from tests.harness import at, clock, event, failures, started
from tests.servers import program

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
LETTER = (279.4 - 2 * 12) / 25.4 * 96
"""The height inside the margins, in pixels."""


@pytest.fixture(scope="module")
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)
        yield browser.new_page(timezone_id="Asia/Tokyo")


def test_a_timeline_is_in_utc_in_a_report_and_in_the_browsers_zone_when_live(service, page):
    service.wait(hours=20)
    service.send(
        started(2, clocks="own", at=at(0)),
        event("units_started", unit="a", at=at(0)),
        *(clock(age, unit="a", at=at(age)) for age in (10, 20)),
    )
    page.set_content(service.http.get("/api/v1/lots/A/report").text)

    def shown():
        page.evaluate("""() => Plotly.Fx.hover(
            document.querySelector("#plot-timeline .plot"), [{curveNumber: 1, pointNumber: 0}])""")
        page.wait_for_selector("#plot-timeline .hovertext")
        return page.text_content("#plot-timeline")

    assert "Jan 1, 2027, 20:00" in shown()
    assert "Date (UTC)" in shown()
    plots = service.http.get("/ui/lot", params={"lot": "A"}).json()["plots"]
    page.evaluate("Plotly.purge(document.querySelector('#plot-timeline .plot'))")
    page.evaluate("(timeline) => drawPlots({timeline})", plots["timeline"])
    assert "Jan 2, 2027, 05:00" in shown()
    assert "UTC" not in shown()


@pytest.mark.parametrize(("product", "plots"), [("Seal", 1), ("W" * 200, 0)], ids=["plot", "none"])
def test_long_conditions_keep_their_lines_and_leave_room_to_sign(service, page, product, plots):
    conditions = "\n".join(f"Step {n}: <b>soak</b> {product[:70]}" for n in range(20))
    plan = {"conditions": conditions, "product": product, "engineer": product}
    service.send(started(**plan, requirement={"life": 100}), *failures([310, 640]))
    page.set_content(service.http.get("/api/v1/lots/A/report").text)
    signatures = page.locator(".signatures").bounding_box()
    assert signatures["y"] + signatures["height"] < LETTER
    assert page.locator(".cover .main-svg .cartesianlayer").count() == plots
    assert "\nStep 1: <b>soak</b>" in page.inner_text(".cover")
    assert conditions in page.inner_text("main")


@pytest.mark.parametrize("text", ["a\n" * 999, "word " * 400, "x" * 2000], ids=len)
def test_conditions_are_cut_only_when_they_are_long(text):
    assert opening_of(text[:15]) == text[:15]
    opening = opening_of(text)
    assert text.startswith(opening)
    assert 6 < opening.count("\n") + 1 + len(opening) / 85 < 9
