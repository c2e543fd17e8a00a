"""From a plan to a lot, and from the list to a comparison."""

from playwright.sync_api import expect

from tests.harness import clock, failures, started, typical_lives
from tests.live.test_dashboard import browser, error_at, page, submit, tab, worker  # noqa: F401


def test_a_designed_lot_is_started_passes_and_is_compared(page, worker):  # noqa: F811
    page.goto(f"{worker.url}/plan")
    page.fill("#assume-scale", "1000")
    page.click("#assume .primary")
    error_at(page, "assume", "shape").to_contain_text("is needed")
    page.fill("#assume-scale", "")
    page.fill("[id='assume-requirement.life']", "500")
    page.click("#assume .primary")
    page.click("#designs button")
    submit(page, "start", opened=True, lot="new")
    expect(page.locator("#forecast")).to_contain_text("22 units")
    worker.send(clock(500, lot="new"))
    expect(page.locator(".decision")).to_contain_text("passes")
    page.go_back()
    expect(page.locator("[id='assume-requirement.life']")).to_have_value("500")
    expect(page.locator("#designs")).to_contain_text("22")

    worker.send(started(10, lot="old"), *failures(typical_lives(10, 100)[:8], lot="old"))
    page.goto(worker.url)
    page.check("#pick-old")
    page.click("#sort-name")
    page.click("#sort-name[data-sort='-name']")
    expect(page.locator("#lots tbody a").first).to_have_text("old")
    expect(page.locator("#pick-old")).to_be_checked()
    page.click("#compare")
    page.select_option("select[name=lot]", "new")
    expect(page.locator(".decision")).to_contain_text("new fails less often than old")
    worker.send(clock(2000, lot="new"))
    expect(page.locator(".decision")).to_contain_text("new is better than old")
    expect(page.locator("#plot-comparison .legendtext").first).to_contain_text("old (β")
    page.goto("about:blank")


def test_a_planned_qualification_starts_as_a_study_and_an_mtbf_lot_is_amended(page, worker):  # noqa: F811
    page.goto(f"{worker.url}/plan")
    page.click("#assume summary")
    given = {"requirement.fits": 100, "requirement.confidence": "60%", "units": 231}
    for name, value in (given | {"heat.tested_at": 125, "heat.use": 55, "heat.slope": 0.7}).items():
        page.fill(f"[id='assume-{name}']", str(value))
    page.click("#assume .primary")
    expect(page.locator("#plot-passing .legendtext").first).to_have_text(
        "231 units, 0 failures allowed"
    )
    page.click("#designs button")
    submit(page, "start", opened=True, lot="HTOL")
    worker.send(clock(511, lot="HTOL"))
    expect(page.locator(".decision")).to_contain_text("at most 100 FIT at 55 °C")
    expect(page.locator(".decision")).to_contain_text("passes")

    worker.send(started(5, distribution="auto", replacement=True, requirement={"mtbf": 5000}))
    page.goto(f"{worker.url}/lot?lot=A")
    expect(page.locator("#forecast")).to_contain_text("5 stations")
    submit(page, "amend", requirement__design_mtbf=10_000)
    for time in (0.2, 0.4):
        submit(page, "failure", unit="s1", time=time)
    expect(page.locator("#plot-rate figcaption")).to_contain_text("Wald")
    tab(page, "Life")
    page.click("#conventional summary")
    expect(page.locator("#conventional")).to_contain_text("Fisher matrix")
    assert worker.lot()["failures"] == 2
    page.goto("about:blank")
