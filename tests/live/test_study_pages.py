"""An accelerated test, from the browser."""
# ruff: noqa: F401, F811

from playwright.sync_api import expect

from tests.live.test_dashboard import (
    affirm,
    browser,
    error_at,
    expected_noise,
    page,
    press,
    submit,
    tab,
    worker,
)
from tests.studies import oven_events, oven_lives, ovens

LIVES = oven_lives(seed=2, units=5)


def test_a_study_is_started_fed_asked_amended_and_reported(page, worker, tmp_path):
    page.goto(worker.url)
    submit(page, "study", refused=True, study="S", stress1__use=-300, requirement__life=300)
    expect(page.locator("#study .error:not(:empty)")).to_contain_text("absolute zero")
    submit(page, "study", opened=True, stress1__use=55, distribution="weibull")
    expect(page.locator("#cells")).to_contain_text("no cell yet")
    submit(page, "cell", refused=True, lot="S-85", units=5, levels__0=-300)
    error_at(page, "cell", "levels.0").to_contain_text("absolute zero")
    for oven in LIVES:
        submit(page, "cell", opened=oven == 85, lot=f"S-{oven}", units=5, levels__0=oven)

    worker.send(*oven_events(2000, 0, LIVES))
    expect(page.locator(".decision")).to_contain_text("The product passes")
    expect(page.locator("#plot-stress-1 .legendtext", has_text="At use")).to_be_visible()
    tab(page, "Life")
    expect(page.locator("#plot-probability .legendtext", has_text="°C")).to_have_count(3)
    page.fill("[id='ask-levels.0']", "70")
    page.click("#ask button")
    expect(page.locator("#answers")).to_contain_text("At 70 °C.")

    tab(page, "Cells")
    page.click("#out-S-105")
    affirm(
        page, "leave", "withdraws the study's verdict", True, reason="<b>a leak</b>", by="the lab"
    )
    expect(page.locator("#cells")).to_contain_text("Left out <b>a leak</b>")
    expect(page.locator(".decision")).to_contain_text("at one stress alone")
    tab(page, "Life")
    expect(page.locator("#plot-probability figcaption")).to_contain_text("There are no lines")
    tab(page, "Cells")
    page.click("#back-S-105")
    expect(page.locator(".decision")).to_contain_text("The product passes")
    submit(page, "amend", stress1__slope=0.6, requirement__life="", reason="as in the handbook")
    expect(page.locator("#estimates")).to_contain_text("rests on the declared activation energy")

    (tmp_path / "S.html").write_bytes(worker.http.get("/api/v1/studies/S/report").content)
    page.goto((tmp_path / "S.html").as_uri())
    expect(page.locator(".cover .js-plotly-plot")).to_be_visible()
    expect(page.locator("main")).to_contain_text("Reason given: as in the handbook")
    expect(page.locator("main")).to_contain_text("<b>a leak</b>")
    expect(page.locator("main")).to_contain_text("Revision 1 by the lab")


def test_a_study_is_one_row_and_is_archived_restored_and_deleted(page, worker):
    worker.send(*ovens(1500))
    page.goto(worker.url)
    expect(page.locator("#lots tbody th a")).to_have_text(["S"])
    page.get_by_role("link", name="S", exact=True).click()
    submit(page, "amend", product="Capacitor")
    expect(page.locator("#about")).to_contain_text("Capacitor")
    cells = [cell["lot"] for cell in worker.get("studies/S")["cells"]]
    worker.send(*({"type": "lot_stopped", "lot": lot, "time": 1500} for lot in cells))
    expect(page.locator(".decision h2")).to_have_text("Result")
    press(page, "[data-shelve]")
    expect(page.locator("#about")).to_contain_text("Archived")
    page.click("#restore")
    expect(page.locator("#about")).not_to_contain_text("Archived")
    submit(page, "delete", confirm="S")
    expect(page.locator("#lots tbody th a")).to_have_count(len(cells))
    expected_noise(page, "404")  # its page may have asked for news once more
    page.goto("about:blank")
